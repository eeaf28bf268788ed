# The outcome of a request. With any code but OK, nothing has changed.

uint8 OK=0
# A value is malformed or out of range.
uint8 INVALID=1
uint8 UNKNOWN_ROBOT=2
uint8 UNKNOWN_TASK=3
uint8 UNKNOWN_STATION=4
# A cell is off the map, a shelf, unreachable, or no task cell.
uint8 BAD_CELL=5
# The id belongs to a different task.
uint8 ID_TAKEN=6
uint8 QUEUE_FULL=7
# The task has ended, or its drop has been released.
uint8 TOO_LATE=8
# The lease has run out, or is from before a restart.
uint8 NO_LEASE=9
# The fleet has moved on since the grant, or a newer command stands.
uint8 STALE=10
# The route meets another robot's.
uint8 CONFLICT=11
# The journal could not be written. The server stops.
uint8 JOURNAL_FAILED=12
uint8 UNKNOWN_POD=13

uint8 code
# For a person to read. With OK it is empty, except for the warnings of reload_map.
string message
