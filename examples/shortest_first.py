"""An allocation policy: coTP's rule, but short tasks go first.

mapd simulate --policy examples/shortest_first.py:ShortestFirst --task-rate 5
"""

from mapd_coordinator.api import Policy, Task, Turn


class ShortestFirst(Policy):
    def choose(self, turn: Turn) -> list[Task]:
        def cost(task: Task) -> float:
            length = turn.travel_time(task.pickup, task.delivery)
            return turn.time_to(task.pickup) + 0.3 * length

        return sorted((t for t in turn.tasks if not turn.another_robot_is_sooner(t)), key=cost)
