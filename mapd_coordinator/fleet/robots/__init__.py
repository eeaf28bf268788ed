"""Which robots are in the fleet, and whether each may be given motion.

The problem: the server never sees a robot. It only hears reports, and a robot that has gone quiet
may be switched off, or may be driving on without a network. Meanwhile operators pause, resume and
remove robots, at any moment.

The idea: each robot is a finite state machine, whose whole table is in `model.robot_state`. Reports
and time-outs (a heartbeat failure detector) become events, and so do operators' commands. In doubt
the server assumes the worst: a silent robot keeps every cell that is released to it, a halted robot
may be moving until it confirms the halt, and a robot that left with a task may still carry a load.

An example: a loaded robot loses the network. After `silence` seconds it is SILENT, its route is cut
at its release, and other robots go round. An operator removes it, so its task fails and its cells
are freed. When it is heard again it joins as PAUSED, until someone has unloaded and resumed it.

- `reports` takes in drivers' reports, and `contacts` remembers what was heard, and when.
- `registry` turns that evidence into events, and is the only module that changes a robot's state.
- `placement` compares reported poses with where robots belong.
- `halts` decides whether a robot that was told to halt is known to stand.
- `errands` starts and ends trips that have no task, such as to a charger.
"""
