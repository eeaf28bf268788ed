# Where one pod is.

string name
# Whether it is on the floor. If so, x and y are its cell; while it is carried, where it was lifted.
bool on_the_floor
int32 x
int32 y
# The robot that carries it; empty for none.
string robot
# It may be elsewhere, and is not used until set_pod says where it is.
bool in_doubt
