# Internal. Work at one waypoint of a route; see Waypoint.

uint64 sequence
uint8 kind
string task
# Plan steps.
uint32 dwell
