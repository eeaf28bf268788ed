"""The logic of the token server and the agents, with no ROS, clock or thread in it.

Many robots share one floor, over a network that loses messages, and no robot keeps exactly to its
plan. Two ideas keep them apart.

**One agent plans at a time.** The server lends the *token* to one agent, which plans on a replica
of the server's state and commits its routes. The server checks each commit before it takes effect.

**Robots move by order, not by the clock.** The routes fix the order in which robots visit each
cell. The server *releases* a cell to a robot only once the previous visitor has reported leaving
it. This is an action dependency graph (ADG): a late robot delays its followers, and is never hit.

For example, a task arrives. The server wakes robot A's agent, which asks for the token, plans, and
commits a route over a crossing that B is to pass first. A is released up to the cell before the
crossing. If B stalls, A waits there; when B reports that it has passed, A is released further.

`server.Server` is the only way in. Its caller tells it the time and what was heard, and `pump`
returns what to send, once that is stored in the journal. So the ROS nodes and the simulators run
the same code. `agent` is the other end of the protocol. The server's parts are:

| Package | Job |
| --- | --- |
| `token` | Leases the token, and checks commits |
| `traffic` | Releases motion, retimes late robots, cuts routes, and opens doors |
| `robots` | Keeps track of who is in the fleet, where, and in what state |
| `tasks` | Takes tasks from their arrival to their end |
| `charging` | Decides who charges, where and when |
| `protocol` | The messages between the server and the agents |
| `storage` | The journal |
| `status` | Tells operators what each robot and task is doing, and why |
"""
