"""The `lookahead` policy, which plans several tasks ahead for the whole fleet.

Giving each free robot its nearest task is short-sighted. Say task 1 is 4 steps from robot A and 5
from robot B, and task 2 is 6 steps from A and 15 from B. A takes task 1, and the robots drive 19
steps to their pickups, where 11 would do.

So every robot, busy or not, has a *sequence* of the open tasks that it expects to do. Large
neighbourhood search improves the sequences a little in each turn, on travel times that ignore
traffic. Only the first task of a sequence gets a real route, by prioritized planning, and until
its pickup is released it can still go to another robot. This is rolling-horizon planning.

A turn (`planner`) has three parts:

1. `assignment` updates the `sequences`, using the travel times in `gaps`. Tasks that name their
   robot (`named_tasks`) are in no sequence, and a very long queue uses a cheaper rule (`backlog`).
   `admission` holds back the tasks for a station that has enough work on its way.
2. Robots whose first task has changed get new routes, and delayed robots try shortcuts.
3. `waiting` moves idle robots to where the next pickups are likely to be.
"""
