"""The order that `after` puts on tasks, and the checks of the names that tasks refer to.

Tasks and their `after` links form a directed acyclic graph. Every walk here goes through it in
topological order, and so follows each link a fixed number of times.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from mapd_coordinator.model.robot import NAME_RULE, is_robot_name, robot_name
from mapd_coordinator.model.task import Task, TaskRecord

_IDS_NAMED = 8


def problems_with_names(tasks: Sequence[Task], robots: int) -> Iterator[tuple[Task, str]]:
    """Each task that names an unknown robot or task, or starts a cycle, with words that say so.

    If the fleet starts with no `robots`, a task may name any robot, since that robot may join.
    """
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
        shown = " after ".join(map(repr, cycle[:_IDS_NAMED]))
        if len(cycle) > _IDS_NAMED:
            shown += " ..."
        yield next(t for t in tasks if t.id == cycle[0]), f"`after` goes round in a cycle: {shown}"


def in_order_of_arrival(tasks: Sequence[Task]) -> list[tuple[int, int]]:
    """The step of arrival and the index of each task. No task arrives before its predecessors."""
    keys = {task.id: (task.release, 0) for task in tasks}
    by_id = {task.id: task for task in tasks if task.after}
    for name in _sorter(tasks).static_order():
        if task := by_id.get(name):
            step, depth = max(keys[earlier] for earlier in task.after)
            keys[name] = max(keys[name], (step, depth + 1))
    order = sorted(range(len(tasks)), key=lambda index: keys[tasks[index].id])
    return [(keys[tasks[index].id][0], index) for index in order]


def successors_first(ids: Iterable[str], records: Mapping[str, TaskRecord]) -> list[str]:
    """Some tasks and all their predecessors in `records`, each before the tasks it comes after."""
    found = dict.fromkeys(ids)
    successors_left: Counter[str] = Counter()
    to_visit = list(found)
    while to_visit:
        for earlier in records[to_visit.pop()].task.after:
            if earlier in records:
                successors_left[earlier] += 1
                if earlier not in found:
                    found[earlier] = None
                    to_visit.append(earlier)
    order = [name for name in found if not successors_left[name]]
    for name in order:
        for earlier in records[name].task.after:
            if earlier in records:
                successors_left[earlier] -= 1
                if not successors_left[earlier]:
                    order.append(earlier)
    return order


def _sorter(tasks: Sequence[Task]) -> "TopologicalSorter[str]":
    return TopologicalSorter({task.id: task.after for task in tasks if task.after})
