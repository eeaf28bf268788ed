# Internal. The token is kept for this robot. Repeated until its agent commits or the lease ends.

# See FleetInfo.
string journal
uint32 floor
string robot
# The fencing number: higher than every earlier one, across restarts too.
uint64 lease
