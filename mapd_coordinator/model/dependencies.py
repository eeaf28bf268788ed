"""What a list of tasks says of robots and of each other."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from mapd_coordinator.model.robot import NAME_RULE, is_robot_name, robot_name
from mapd_coordinator.model.task import Task

_IDS_NAMED = 8


def problems_with_names(tasks: Sequence[Task], robots: int) -> Iterator[tuple[Task, str]]:
    """Unknown robots and ids, and a cycle. A fleet that starts with no robots may get any."""
    ids, names = {task.id for task in tasks}, set(map(robot_name, range(robots)))
    for task in tasks:
        if task.robot and names and task.robot not in names:
            known = f"robot_0 to {robot_name(robots - 1)}" if robots > 1 else "only robot_0"
            yield task, f"there is no robot {task.robot[:80]!r}; the fleet has {known}"
        elif task.robot and not is_robot_name(task.robot):
            yield task, f"robot {task.robot[:80]!r}: {NAME_RULE}"
        for name in task.after:
            if name not in ids:
                yield task, f"it comes after {name[:80]!r}, which is no task's id"
    try:
        _sorter(tasks).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = " after ".join(map(repr, cycle[:_IDS_NAMED])) + " ..." * (len(cycle) > _IDS_NAMED)
        yield next(t for t in tasks if t.id == cycle[0]), f"`after` goes round in a cycle: {shown}"


def in_order_of_arrival(tasks: Sequence[Task]) -> list[tuple[int, int]]:
    """Each task's step and index. None arrives before the tasks that it comes after."""
    keys = {task.id: (task.release, 0) for task in tasks}
    by_id = {task.id: task for task in tasks if task.after}
    for name in _sorter(tasks).static_order():
        if task := by_id.get(name):
            step, depth = max(keys[earlier] for earlier in task.after)
            keys[name] = max(keys[name], (step, depth + 1))
    order = sorted(range(len(tasks)), key=lambda index: keys[tasks[index].id])
    return [(keys[tasks[index].id][0], index) for index in order]


def _sorter(tasks: Sequence[Task]) -> "TopologicalSorter[str]":
    return TopologicalSorter({task.id: task.after for task in tasks if task.after})
