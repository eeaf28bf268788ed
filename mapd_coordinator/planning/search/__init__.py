"""Finds collision-free routes: for one robot among the reserved routes, or for a few together.

One robot is planned by A* in space and time (Cooperative A*), which treats the other robots' routes
as moving obstacles. `reference` is that search in Python. The C++ kernel finds routes of the same
cost by safe-interval path planning (SIPP), and `engine` chooses the kernel where it is built. The
result is a `Leg`: the waypoints that follow the last waypoint released to the robot.

Planning one robot at a time is quick, but the first robot never gives way. Take this corridor with
a bay, where A and B must change ends:

    A . . . B
    @ @ . @ @

If A is planned first it drives straight through, and B has no time to reach the bay. Conflict-based
search (`cbs`) plans both, sees where they collide, and tries forbidding that cell and step to each
in turn, until one robot waits for the other to enter the bay. Its cost can grow exponentially, so
it is used for small groups, with a bound on its effort.

`tentative_plan` lets a policy try new routes for several robots, and then propose or drop them all.
`alone` finds the route that a robot would take on an empty floor, and who is in the way of it.
"""
