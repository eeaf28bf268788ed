# A task, and how far it has come.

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
# The plan step at which it was released.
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
# It waits for more than its turn: for a closed cell, or a robot that is out of service.
bool held_up
