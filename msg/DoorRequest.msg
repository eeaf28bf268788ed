# What the fleet wants of one door. It is sent on every change, and repeated once a second.

# As in the warehouse file.
string door
# Rises with every change, also across restarts. Ignore a request with a lower id than the last.
uint64 id
# Open, and stay open. Otherwise the door may close.
bool open
