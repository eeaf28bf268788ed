# The route that one robot is to follow. A higher plan_id replaces every earlier one.

std_msgs/Header header
string robot
# Names the robot's time in the fleet. When it changes, waypoint sequences start anew.
uint64 route_id
uint64 plan_id
# Never empty. It starts where the robot was last known to be.
Waypoint[] waypoints
# The robot's last Progress as the server knows it, as indexes: where a restarted driver resumes.
uint32 reached
uint32 rear
# The robot may drive up to and including this index, and must be able to stop there.
uint32 released
# Metres. On a grid, the robot's footprint must stay within the cells of its released waypoints.
# On a roadmap this is the lane's width: the footprint stays within half of it of the released way.
float64 cell_size
# Brake now, and stand until a later path clears this. The release stays valid.
bool halt
# The robot has been removed from the fleet. Its cell is freed once it stops reporting.
bool retired
# Whether `battery` is filled in: the robot's level as the server last knew it.
bool has_battery
float64 battery
# The waypoints are those of a roadmap, so they may be any distance apart.
bool on_roadmap
# Metres: the side of the square pod that the waypoints name, or 0. While the robot carries it, the
# pod too must have wholly left a cell before the robot reports that cell as left.
float64 pod_size
