# What goes on at one station.

string name
# The robot that works there now, its task and its pod; each empty for none.
string robot
string task
string pod
# That robot waits for the picker to end its visit; see the end_visit service.
bool awaits_picker
# The robots that are on their way there, in the order in which they will arrive.
string[] queue
# The orders for it that no robot has yet.
uint32 waiting_orders
# Over the last 15 minutes: the visits an hour, and the share of the time with a robot at work.
float64 visits_an_hour
float64 in_use
