# A command that reached the server.

# Rises from each record to the next.
uint64 number
# In UTC, as 2026-12-31T14:30:00.000Z.
string at
# As the request gave it: a token's name and address from the HTTP API, user@host from `mapd`.
# The server cannot check it.
string by
# In the words of `mapd`, such as `robot pause robot_3`.
string command
# Why it was refused; empty if it took effect.
string refusal
