# A task to queue. The fields are those of srv/SubmitTask.

string id
Stop pickup
Stop[] via
Stop delivery
int32 priority
string[] parameters
string robot
string[] after
float64 start_in
float64 deadline_in
string by
string[] pods
