# One robot, for people and viewers.

uint8 ACTIVE=0
# Its driver or its agent is not heard.
uint8 SILENT=1
# It does not move although it may.
uint8 STALLED=2
# It reports a fault, or is not where it should be.
uint8 FAULTY=3
uint8 PAUSED=4
# It has been removed, and keeps its cell until it is switched off.
uint8 RETIRED=5

string name
# A small index that is unique in the fleet; it chooses the robot's colour.
uint32 number
uint8 condition
# As last reported, else the centre of its cell: metres and radians in the map frame.
float64 x
float64 y
float64 yaw
# Empty without a task.
string task
bool loaded
# The robot that it waits for; empty if none.
string waits_for
# What it does or why it stands, for a person to read.
string activity
# Its reservations from where it is: it enters cells[i] (row * width + column) at plan step
# steps[i], and stays on the last. Steps wrap; see FleetState.step.
int32[] cells
int32[] steps
# The index in cells of the last one released.
uint32 released
# Whether `battery` is filled in: from 0, flat, to 1, full.
bool has_battery
float64 battery
bool charging
# Seconds of wall time since its pose was reported; 0 if none was.
float64 pose_age
# The level that it is on; empty if the map has no levels.
string level
# The pod that it has lifted; empty for none.
string pod
