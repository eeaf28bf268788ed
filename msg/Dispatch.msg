# Internal. Routes and releases, for agents to pass on as TimedPaths. The arrays have one length.

# See FleetInfo.
string journal
uint32 floor
RobotRecord[] robots
uint64[] plan_ids
bool[] halts
# Of each robot's task; see Waypoint.
string[] parameters
string[] pods
