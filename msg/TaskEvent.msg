# A task has changed its state or its robot.

# Rises by one from each event of a journal to the next. A new journal starts at a higher number.
uint64 number
# In UTC, as 2026-12-31T14:30:00.000Z.
string at
# Robots' seconds on the fleet's clock.
float64 clock
string task
# A constant of TaskState.
uint8 state
string robot
string reason
# Robots' seconds since the task's release.
float64 age
