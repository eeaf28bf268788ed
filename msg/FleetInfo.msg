# What changes only when a server starts, or reloads its map.

# The warehouse, as the text of a warehouse file.
string warehouse
# Names the server's journal. It stays the same across restarts.
string journal
string frame_id
# Steps that a cell stays empty between two robots.
uint32 headway
# Steps of waiting that raise a task's rank by one; 0 for never.
uint32 ageing
# Seconds of robots' time in one plan step.
float64 step_seconds
# Seconds of robots' time in one second of ROS time.
float64 speedup
# The policy that the server wakes agents for.
string policy
# Rises whenever the journal gets an edited map.
uint32 floor
# The server's computer, and the journal's path there.
string host
string journal_file
