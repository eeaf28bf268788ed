# Internal. A sign of life from a server, or from a process of agents.

# Unique to the process. Of two servers, the one with the lower value started first.
string process
# The journal whose server the agents obey; see FleetInfo. Empty from a server.
string journal
# The robots that the process has agents for; empty from a server.
string[] robots
# In fives: each robot's Pace, as in model/pace.py. Empty to leave them as they are.
int32[] paces
