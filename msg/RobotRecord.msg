# Internal. All that the server knows of one robot.

string name
uint32 number
uint64 route_id
# Rises whenever the route changes.
uint64 revision
# The route: waypoint first + i enters cells[i] (row * width + column) at plan step steps[i].
uint64 first
int32[] cells
int64[] steps
WaypointAction[] actions
# Waypoint sequences; see TimedPath and Progress.
uint64 released
uint64 reached
uint64 rear
# Empty without a task.
string task
# Without a task, it may take one before its route ends.
bool revocable
# A value of RobotState in model/robot_state.py.
uint8 state
# The cells under it that are not released to it.
int32[] stray_cells
# Its Pace, as in model/pace.py.
int32[5] pace [8, 0, 0, 0, 0]
# The side that it faces while it stands, as in model/moves.py; -1 if unknown.
int8 facing -1
# The last step at which another robot's lateness put its route off; -1 for never.
int64 held_back_at -1
# Its Errand, as in model/errand.py, and its Battery, as in model/battery.py. Empty for none.
int32[] errand
float64[] battery
