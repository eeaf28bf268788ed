"""Executes the planned routes safely, on robots that are never exactly on time.

The problem: routes are planned in steps, and are free of collisions only if every robot keeps to
its steps. Real robots are early or late, and some stop for good.

The idea: keep the order of the plan, and ignore its times. For each cell, the reservation table
says in which order robots visit it. A robot may drive to a waypoint (the waypoint is *released*)
once the cell's previous visitor has reported leaving. This is an action dependency graph (ADG):
each move depends on the robot's own previous move, and on the move that vacates the cell. The
planner admits no cycle of dependencies, so waiting cannot deadlock. A release is never taken back,
because the robot may already be too fast to stop short of it.

An example: A is planned to cross a junction at step 5, and B at step 7. A is held up for a minute.
B is released as far as the cell before the junction, and waits there. When A reports that it has
left the junction, the junction is released to B. If A breaks down before the junction is released
to it, A's route is cut, and B no longer has to wait.

- `release` walks the graph, and releases a few waypoints ahead of each robot.
- `retiming` moves unreleased steps to when robots will really arrive, and keeps their order, so
  that new routes are planned against true times.
- `cuts` drops the unreleased end of a route, when a robot must stop or a cell is closed.
- `doors` adds one more dependency: a door's cells are released only while the door is open.
- `halting` says which robots must brake at once. A halt leaves the release as it is.
"""
