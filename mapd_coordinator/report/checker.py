"""Judges a trace. It imports nothing of the project's, so it cannot share the planner's errors."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, islice, pairwise
from typing import Any

_Place = tuple[int, int]
_AGAINST = {">": (-1, 0), "<": (1, 0), "v": (0, -1), "^": (0, 1)}
_MOST_PROBLEMS = 50


def check_trace(trace: Mapping[str, Any], *, complete: bool = True) -> list[str]:
    """What is wrong with a trace; nothing if it is sound.

    With `complete`, every task must have been delivered, or have ended as cancelled or failed.
    """
    try:
        return list(islice(_problems(trace, complete), _MOST_PROBLEMS))
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        return [f"not a trace of format 1: {type(error).__name__}: {error}"]


def _problems(trace: Mapping[str, Any], complete: bool) -> Iterator[str]:
    if trace["format"] != 1:
        yield f"format {trace['format']!r} is not known"
        return
    paths = {robot["id"]: [(x, y) for x, y in robot["cells"]] for robot in trace["robots"]}
    if len(paths) < len(trace["robots"]):
        yield "two robots have one id"
    if len({task["id"] for task in trace["tasks"]}) < len(trace["tasks"]):
        yield "two tasks have one id"
    against = {(x, y): _AGAINST[arrow] for x, y, arrow in trace.get("one_way", ())}
    for name, path in paths.items():
        yield from _bad_moves(name, path, trace["grid"], against)
    yield from _meetings(trace, paths)
    yield from _bad_tasks(trace["tasks"], paths, complete)


def _bad_moves(
    name: str, path: list[_Place], grid: list[str], against: dict[_Place, _Place]
) -> Iterator[str]:
    for x, y in sorted({path[0], *path}):
        if not (0 <= y < len(grid) and 0 <= x < len(grid[y])) or grid[y][x] == "@":
            yield f"step {path.index((x, y))}: {name} is on ({x}, {y}), which is not drivable"
    for step, (a, b) in enumerate(pairwise(path), 1):
        if a != b:
            move = b[0] - a[0], b[1] - a[1]
            if abs(move[0]) + abs(move[1]) != 1:
                yield f"step {step}: {name} jumps from {a} to {b}"
            elif against and move in (against.get(a), against.get(b)):
                yield f"step {step}: {name} drives from {a} to {b} against a one-way lane"


def _meetings(trace: Mapping[str, Any], paths: dict[str, list[_Place]]) -> Iterator[str]:
    headway = trace.get("headway", 0)
    stays: defaultdict[_Place, list[tuple[int, float, str, _Place | None]]] = defaultdict(list)
    for robot in trace["robots"]:
        name, since = robot["id"], robot.get("joined", 0)
        path = paths[name]
        for step in range(since + 1, len(path)):
            if path[step] != path[step - 1]:
                stays[path[step - 1]].append((since, step, name, path[step]))
                since = step
        stays[path[-1]].append((since, robot.get("left", float("inf")), name, None))
    for place, here in stays.items():
        here.sort(key=lambda stay: stay[:2])
        for (_, gone, first, to), (came, _, second, _) in pairwise(here):
            if first == second:
                continue
            if came < gone:
                yield f"step {came}: {first} and {second} are both on {place}"
            elif to and came == gone and _at(paths[second], came - 1) == to:
                yield f"step {came}: {first} and {second} swap {place} and {to}"
            elif to and came < gone + headway:
                yield f"step {came}: {second} enters {place} within the headway after {first}"


def _at(path: list[_Place], step: int) -> _Place:
    return path[min(step, len(path) - 1)]


def _bad_tasks(
    tasks: list[Mapping[str, Any]], paths: dict[str, list[_Place]], complete: bool
) -> Iterator[str]:
    loads = defaultdict(list)
    for task in tasks:
        name = f"task {task['id']!r}"
        start, end = task["picked_up"], task["delivered"]
        if end is None and complete and task.get("state") not in ("cancelled", "failed"):
            yield f"{name} is not delivered"
        if start is None:
            if end is not None:
                yield f"{name} is delivered but never picked up"
            continue
        path = paths[task["robot"]]
        calls = [("pickup", start, task["pickup"], task.get("pickup_dwell", 0))]
        if end is not None:
            calls.append(("delivery", end, task["delivery"], task.get("delivery_dwell", 0)))
            driven = (_at(path, step) for step in range(start, min(end, start + len(path)) + 1))
            via = [tuple(place) for place, _ in groupby(task.get("via", ()))]
            if not all(place in driven for place in via):
                yield f"{name}: {task['robot']} misses a stop on the way"
        elif "returned" in task:
            end = task["returned"]
            calls.append(("return", end, task["pickup"], 0))
        for what, step, place, dwell in calls:
            if any(_at(path, step - early) != tuple(place) for early in range(dwell + 1)):
                yield f"{name}: {task['robot']} is not at the {what} {tuple(place)} at step {step}"
        if start - calls[0][3] < task["release"]:
            yield f"{name} is picked up before its release"
        if end is not None:
            if end < start:
                yield f"{name} is put down before it is picked up"
            loads[task["robot"]].append((start, end, name))
    for robot, carried in loads.items():
        for (_, end, first), (start, _, second) in pairwise(sorted(carried)):
            if start < end:
                yield f"step {start}: {robot} carries {first} and {second} at once"
