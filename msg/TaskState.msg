# A task, and how far it has come. Its steps wrap; see FleetState.step.

uint8 QUEUED=0
uint8 ASSIGNED=1
uint8 PICKED_UP=2
uint8 DELIVERED=3
uint8 CANCELLED=4
uint8 FAILED=5

string id
uint8 state
# The pickup, any stops on the way, and the delivery, as cells.
Stop[] stops
int32 priority
# The plan step from which it may be taken.
uint32 release
# Its place in the order of input.
uint32 number
# Empty while it is queued.
string robot
# The plan step at which each stop was finished.
uint32[] served
# It was cancelled, and its load is on the way back to the pickup.
bool cancelling
# Why it failed, or why it is waiting; otherwise empty.
string reason
# It waits for more than its turn: for a closed cell, a robot out of service, or a battery.
bool held_up
# The only robot that may take it; empty for any.
string only_robot
# The ids of the tasks that must be delivered before its pickup.
string[] after
# Whether `deadline` is filled in: the plan step by which it should be delivered.
bool has_deadline
uint32 deadline
# What its deadline has come to. While it is PRESSING or FIRST, the task outranks all others.
uint8 IN_TIME=0
uint8 PRESSING=1
uint8 FIRST=2
# The deadline cannot be met any more.
uint8 LOST=3
uint8 MISSED=4
uint8 urgency
# It is queued, but its release or a predecessor's delivery is still to come.
bool deferred
# For an order for a pod: the pods of which any will do. Its only stop is then the delivery.
string[] pods
# The pod that has been chosen for it; empty until a robot is on its way.
string pod
