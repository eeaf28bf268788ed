"""Passing in tight places: a joint search for the few robots that are in each other's way.

The policies plan one robot after another (prioritized planning). That fails where one robot must
first step aside, wait, and go on after the other has passed:

    A . . . B        A is to get to B's cell, and B has no other place to stay than A's.
    @ @ . @ @        One of them must wait in the bay, and neither plans that by itself.

This is pebble motion on a graph, in the case of one robot with a goal among movable obstacles
(Papadimitriou et al. 1994). It is solved in three steps.

1. `area` takes the cells near the robot's way, with each other robot on the last cell of its
   route. Routes are only ever extended, so traffic that is under way is not disturbed.
2. `search` finds moves, one robot at a time, after which the robot has called at its stops and
   every robot that was moved stands where it may stay.
3. `routes` gives each move the earliest step that keeps the order of the moves in every cell. So
   the robots drive at the same time wherever they can.

`warnings` uses the same search to tell `mapd check` what a floor can never allow.
"""
