# A place that a task calls at.

# A station's name. If it is empty, x and y give the cell: column and row from the top left.
string station
int32 x
int32 y
# Plan steps to stand there.
uint32 dwell
# In answers, on a roadmap: the id of the node. `x` is then the cell's number, and `y` is 0.
# In a request, give a node's id as `station`.
string node
