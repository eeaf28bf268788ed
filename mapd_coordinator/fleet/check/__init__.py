"""The server's check of every commit. It shares no code with the planner.

An agent sends *proposals*: for each robot, the waypoint to keep its route up to, and the cells and
steps that follow. A mistake in a policy or in the search must not become a collision or a false
delivery. So this package works out again, from the plain fields of robots and tasks, whether a
proposal is legal. It imports nothing from `planning`, and import-linter keeps it so. The rules
that it repeats are the only ones that the project has twice on purpose.

- `work` checks the task: the robot may have it, and calls at its remaining stops in order.
- `motion` checks the way: each move exists, avoids obstacles, and ends where the robot can stay.
- `visits` is the server's reservation table. It checks the routes against each other.

A refusal is `INVALID` if no correct planner could have made the proposal. It is `STALE` or
`CONFLICT` if the fleet may have changed while the agent planned; the agent then plans again.
"""
