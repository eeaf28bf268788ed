# The whole fleet, for people and viewers.

std_msgs/Header header
# The plan step. Like all steps in 32 bits it wraps, after 2^32 steps (80 years at the default
# speed), so take differences modulo 2^32.
uint32 step
# The fleet-wide stop is on. Robots stand only once `unconfirmed_halts` is empty.
bool stopped
RobotState[] robots
# Unfinished tasks, up to 500; the get_tasks service gives them all. If there are more, those
# that are held up come first.
TaskState[] tasks
# Closed cells, as row * width + column.
int32[] closed
# Tasks that are yet to be released from the file or the generator.
uint32 pending
uint32 queued
# Assigned or picked up.
uint32 in_progress
uint32 delivered
uint32 cancelled
uint32 failed
# Turns with the token since the server started.
uint64 grants
# Robots that report a pose but are not in the fleet. Their `cells` are those under them, which
# are kept clear, and their `activity` says why they have not joined.
RobotState[] outsiders
Door[] doors
# What is wrong, for a person to read: halts that are not confirmed, doors, chargers, parking,
# batteries, deadlines, and tasks and robots that make no progress.
string[] alerts
# Tasks that have missed their deadline.
uint32 late
# Robots' seconds on the fleet's clock.
float64 clock
# The robots that have been told to halt, for any reason, and may still be moving.
string[] unconfirmed_halts
# The stations that have work, or have had some in the last 15 minutes.
StationState[] stations
# The cells on which pods stand. The get_pods service has their names.
int32[] pod_cells
