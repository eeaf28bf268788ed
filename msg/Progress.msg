# Where a robot is on its TimedPath. Send it on every change, and at least once a second.
# It may be lost or repeated. A report with an older stamp than the one before it is ignored.

std_msgs/Header header
string robot
# Of the path being followed. Before the robot has found itself on one: 0, with a pose.
uint64 route_id
# The sequence of the last waypoint that the robot has arrived at and done the work of.
uint64 reached
# The sequence of the first waypoint whose cell the footprint has not wholly left. Earlier cells
# go to other robots. At most reached + 1. Sending the same value as reached is the simple choice,
# and is safe if the footprint is wholly within that waypoint's cell.
uint64 rear
# Whether x, y and yaw are filled in: metres and radians in the map frame.
bool has_pose
float64 x
float64 y
float64 yaw
# Why the work at waypoint `reached` failed; empty if it did not.
string action_error
# Why the robot cannot drive; empty if it can. While it is set, other robots go round.
string fault
# The robot's own limits, where they are below its agent's parameters: metres a second, metres a
# second squared, and radians a second. 0 leaves one as it is.
float64 max_speed
float64 max_acceleration
float64 max_turn_rate
# Whether `battery` is filled in: from 0, flat, to 1, full. A robot without is never sent to charge.
bool has_battery
float64 battery
# Of the newest TimedPath that the driver has taken. With 0 the next two fields are ignored, and a
# halted robot is taken to stand once it has stopped making progress.
uint64 plan_id
# That path has `halt` set, and the robot has confirmed that it obeys.
bool halted
# Why the robot does not obey the halt; empty if it does, or if the driver does not know why.
string halt_error
# The level that the pose is on. If it is empty, the robot is taken to be on the level of its path.
string level
