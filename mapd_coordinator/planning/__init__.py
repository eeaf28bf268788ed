"""Decides which robot takes which task, and finds collision-free routes for the robots.

The problem is multi-agent pickup and delivery (MAPD): tasks keep arriving, and each needs a robot
to drive to its pickup and then to its delivery without meeting another robot. Planning all robots
together is too slow for a fleet, so the method is *prioritized planning*: robots are planned one
after another, and each new route avoids the routes that are already reserved.

For example, robot A has reserved a crossing for step 5. Robot B's shortest route would be there at
step 5 too. B's search sees the reservation, and waits or takes another aisle, whichever is quicker.
A's route does not change. Every route ends on a *stay*, a cell where the robot can stand for ever
without blocking traffic, so a robot that finds no new route is always safe on its old route.

Each of the three packages answers one question:

- `state`: what is known? Routes, open tasks, obstacles and travel times.
- `search`: how does this robot get there?
- `policies`: who goes where, and in what order are the robots planned?

Planning changes nothing in the fleet. It returns proposals, which the server (`fleet`) checks and
commits. docs/algorithm.md gives the methods and their reasons, and docs/glossary.md the terms.
"""
