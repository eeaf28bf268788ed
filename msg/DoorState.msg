# What a door says of itself. Send it on every change, and at least once a second.

string door
# Wide enough for a robot to pass.
bool open
# Of the newest DoorRequest that the door has acted on. With 0, `open` is believed only a second
# after the fleet has asked for it, since the door may be about to close on an earlier request.
uint64 request_id
