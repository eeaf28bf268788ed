# The centre of one cell on a robot's path.

uint8 NONE=0
uint8 PICK=1
uint8 VISIT=2
uint8 DROP=3
# Start charging, and go on until a further waypoint is released. Only a robot that reports its
# battery gets this.
uint8 CHARGE=4

# Rises by one from each waypoint to the next, across all paths with one route_id.
# A released waypoint never changes, except for its expected time.
uint64 sequence
# Metres in the map frame. A position repeats only to add work where the robot already stands.
float64 x
float64 y
# The heading on arrival, in radians.
float64 yaw
# When the robot is expected. It is an estimate, and never a permission to move.
builtin_interfaces/Time time
# The work to do here before reporting this waypoint as reached.
uint8 action
# The task that the work is for; empty with NONE, CHARGE, and the VISIT of a robot that was sent.
string task
# Seconds that the work takes.
float64 dwell
# With an action: the name of the station here; empty if there is none.
string station
# Whether the robot must turn to `work_yaw`, in radians, before it does the work.
bool has_work_yaw
float64 work_yaw
# Of the station and the task, for the work: a JSON object, or empty for none.
string parameters
# The site's own ids of this cell, and of the edge that leads here; empty where the map has none.
string node_id
string edge_id
# The level of the building that it is on; empty if the map has no levels.
string level
# The way here from the waypoint before. `through` has the points of its curve, as x, y, x, y and so
# on; it is empty for a straight line. `max_speed` is its limit in metres a second; 0 for none.
float64[] through
float64 max_speed
# If set, the robot comes here in this lift, and does not drive. The waypoint is released once the
# car has arrived and is open. The robot then takes this level and position as its own.
string lift
# The pod that is lifted here (PICK), carried to here, or set down here (DROP); empty for none.
# A pod keeps its orientation while the robot turns beneath it.
string pod
