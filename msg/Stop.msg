# A place that a task calls at.

# A station's name. If it is empty, x and y give the cell: column and row from the top left.
string station
int32 x
int32 y
# Plan steps to stand there.
uint32 dwell
