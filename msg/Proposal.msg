# Internal. A new route for one robot.

string robot
# Of the route that it builds on. If that has changed, the commit is STALE.
uint64 revision
# The last waypoint to keep; not before the last released one.
uint64 after
# The robot's task from now on; empty for none.
string task
# The new waypoints, and the indexes of those that serve the task's remaining stops.
int32[] cells
int64[] steps
int32[] stops
# See RobotRecord.
bool revocable
