"""Judges a trace. It imports nothing of the project's, so it cannot share the planner's errors."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import chain, groupby, islice, pairwise, permutations, starmap
from typing import Any

_Place = Any
"""A grid's cell as (x, y), or the name of a place on a roadmap."""
_Line = tuple[str, ...]
"""The place on which a robot stands, or the two ends of its move."""
_Point = tuple[float, float]
_BUCKET_METRES = 4.0
_REVIEW_STEPS = 16
"""So often, robots whose path has ended are left out of the steps to come."""
_AGAINST = {">": (-1, 0), "<": (1, 0), "v": (0, -1), "^": (0, 1)}
_MOST_PROBLEMS = 50


def check_trace(trace: Mapping[str, Any], *, complete: bool = True) -> list[str]:
    """What is wrong with a trace; nothing if it is sound.

    With `complete`, every task must have been delivered, or have ended as cancelled or failed.
    """
    try:
        return list(islice(_problems(trace, complete), _MOST_PROBLEMS))
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        return [f"not a trace of format 1 or 2: {type(error).__name__}: {error}"]


def _problems(trace: Mapping[str, Any], complete: bool) -> Iterator[str]:
    if trace["format"] not in (1, 2):
        yield f"format {trace['format']!r} is not known"
        return
    # A long run has millions of entries, and few places.
    place = cache(lambda x, y: (x, y))
    is_grid = trace["format"] == 1
    paths = {
        robot["id"]: list(starmap(place, robot["cells"])) if is_grid else robot["cells"]
        for robot in trace["robots"]
    }
    passed: defaultdict[tuple[str, int], list[_Place]] = defaultdict(list)
    for robot in trace["robots"]:
        for step, name in robot.get("passed", ()):
            passed[robot["id"], step].append(name)
    if len(paths) < len(trace["robots"]):
        yield "two robots have one id"
    if len({task["id"] for task in trace["tasks"]}) < len(trace["tasks"]):
        yield "two tasks have one id"
    yield from _on_a_grid(trace, paths) if is_grid else _Roadmap(trace).problems(paths, passed)
    yield from _meetings(trace, paths)
    yield from _bad_tasks(trace["tasks"], paths, passed, complete)
    yield from _Pods(trace, paths).problems()
    yield from _broken_conditions(trace["tasks"])


def _on_a_grid(trace: Mapping[str, Any], paths: dict[str, list[_Place]]) -> Iterator[str]:
    against = {(x, y): _AGAINST[arrow] for x, y, arrow in trace.get("one_way", ())}
    missing = {((x0, y0), (x1, y1)) for x0, y0, x1, y1 in trace.get("no_moves", ())}
    for name, path in paths.items():
        yield from _bad_moves(name, path, trace["grid"], against)
        for step, move in enumerate(pairwise(path) if missing else (), 1):
            if move in missing:
                yield (
                    f"step {step}: {name} drives from {move[0]} to {move[1]}, where there "
                    "is no edge"
                )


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


class _Roadmap:
    """Judges by geometry: in each step, the lines that two robots cover are a lane apart."""

    def __init__(self, trace: Mapping[str, Any]) -> None:
        self._trace, self._places, self._width = trace, trace["places"], trace["lane_width_m"]
        self._points: dict[_Line, list[_Point]] = {(n,): [p["at"]] for n, p in self._places.items()}
        for start, end, *through in trace["moves"]:
            self._points[start, end] = [
                self._places[start]["at"],
                *through,
                self._places[end]["at"],
            ]
        self._rides = {p for lift in trace.get("lifts", {}).values() for p in permutations(lift, 2)}
        self._areas: defaultdict[str, list[str]] = defaultdict(list)
        for kind in ("lift", "block"):
            for name, places in trace.get(f"{kind}s", {}).items():
                for place in places:
                    self._areas[place].append(f"the {kind} {name}")
        self._buckets, self._gap = cache(self._buckets_of), cache(self._gap_between)

    def problems(
        self, paths: dict[str, list[_Place]], passed: Mapping[tuple[str, int], list[_Place]]
    ) -> Iterator[str]:
        spans = {
            r["id"]: (r.get("joined", 0), r.get("left", math.inf)) for r in self._trace["robots"]
        }
        joins = {joined for joined, _ in spans.values()}
        for step in sorted({*range(max(map(len, paths.values()), default=0)), *joins}):
            ways = {
                name: [_at(path, max(0, step - 1)), *passed.get((name, step), ()), _at(path, step)]
                for name, path in paths.items()
                if spans[name][0] <= step < spans[name][1]
            }
            if step in joins or any(len(set(way)) > 1 for way in ways.values()):
                yield from (f"step {step}: {problem}" for problem in self._in_one_step(ways))

    def _in_one_step(self, ways: dict[str, list[str]]) -> Iterator[str]:
        holders: dict[str, str] = {}
        around: defaultdict[object, list[tuple[str, _Line]]] = defaultdict(list)
        close: dict[tuple[str, str], None] = {}
        for name, way in ways.items():
            lines: list[_Line] = [(way[0],), (way[-1],)]
            for move in (move for move in pairwise(way) if move[0] != move[1]):
                if move in self._points:
                    lines.append(move)
                elif move not in self._rides:
                    yield f"{name} goes from {move[0]} to {move[1]}, where there is no edge"
            for area in dict.fromkeys(area for place in way for area in self._areas.get(place, ())):
                if holders.setdefault(area, name) != name:
                    yield f"{holders[area]} and {name} are both in {area}"
            for line in dict.fromkeys(lines):
                for bucket in self._buckets(line):
                    for other, theirs in around[bucket]:
                        if other != name and self._is_too_close(line, theirs):
                            close[other, name] = None
                    around[bucket].append((name, line))
        for first, second in close:
            yield f"{first} at {ways[first][-1]} and {second} at {ways[second][-1]} could touch"

    def _is_too_close(self, line: _Line, other: _Line) -> bool:
        """With no headway a robot may enter a place as another leaves; `_meetings` judges that."""
        if not self._trace.get("headway") and not set(line).isdisjoint(other):
            return False
        return bool(self._gap(line, other) < self._width - 1e-3)

    def _buckets_of(self, line: _Line) -> list[object]:
        level, reach = self._places[line[0]].get("level"), self._width / 2
        xs, ys = (
            range(
                int((min(each) - reach) // _BUCKET_METRES),
                int((max(each) + reach) // _BUCKET_METRES) + 1,
            )
            for each in zip(*self._points[line], strict=True)
        )
        return [(level, x, y) for x in xs for y in ys]

    def _gap_between(self, line: _Line, other: _Line) -> float:
        ours, theirs = (
            [(complex(*a), complex(*b)) for a, b in pairwise((points[0], *points))]
            for points in (self._points[line], self._points[other])
        )
        return min(_between_segments(*first, *second) for first in ours for second in theirs)


def _between_segments(a: complex, b: complex, c: complex, d: complex) -> float:
    def side(start: complex, end: complex, point: complex) -> float:
        return ((end - start).conjugate() * (point - start)).imag

    def to_segment(point: complex, start: complex, end: complex) -> float:
        share = ((point - start) / (end - start)).real if end != start else 0.0
        return abs(start + min(max(share, 0.0), 1.0) * (end - start) - point)

    if side(a, b, c) * side(a, b, d) < -1e-9 and side(c, d, a) * side(c, d, b) < -1e-9:
        return 0.0
    return min(to_segment(a, c, d), to_segment(b, c, d), to_segment(c, a, b), to_segment(d, a, b))


def _meetings(trace: Mapping[str, Any], paths: dict[str, list[_Place]]) -> Iterator[str]:
    """Plays the run step by step: first all who go from a cell, and then all who come to one."""
    headway = trace.get("headway", 0)
    spans = {r["id"]: (r.get("joined", 0), r.get("left", float("inf"))) for r in trace["robots"]}
    comings_and_goings = {step for span in spans.values() for step in span} - {float("inf")}
    on: defaultdict[_Place, list[str]] = defaultdict(list)
    last_gone: dict[_Place, tuple[int, str, _Place]] = {}
    stirring = paths
    for step in sorted({*range(max(map(len, paths.values()), default=0)), *comings_and_goings}):
        arrivals: list[tuple[str, _Place | None, _Place]] = []
        if step in comings_and_goings or step % _REVIEW_STEPS == 1:
            stirring = {
                n: p
                for n, p in paths.items()
                if max(len(p), spans[n][0] + 1) > step or spans[n][1] == step
            }
        for name, path in stirring.items():
            joined, left = spans[name]
            if step == joined < left:
                arrivals.append((name, None, _at(path, step)))
            elif step == left > joined:
                on[_at(path, step - 1)].remove(name)
            elif joined < step < left and step < len(path) and path[step] != path[step - 1]:
                on[path[step - 1]].remove(name)
                last_gone[path[step - 1]] = step, name, path[step]
                arrivals.append((name, path[step - 1], path[step]))
        for name, source, place in arrivals:
            if on[place]:
                yield f"step {step}: {on[place][0]} and {name} are both on {place}"
            elif place in last_gone:
                gone, other, to = last_gone[place]
                if gone == step and to == source:
                    yield f"step {step}: {other} and {name} swap {place} and {to}"
                elif step < gone + headway and other != name:
                    yield f"step {step}: {name} enters {place} within the headway after {other}"
            on[place].append(name)


def _at(path: list[_Place], step: int) -> _Place:
    return path[min(step, len(path) - 1)]


def _during(
    path: list[_Place], robot: str, passed: Mapping[tuple[str, int], list[_Place]], step: int
) -> list[_Place]:
    """The places that a robot is on in a step. On a roadmap, short moves take it to several."""
    if not isinstance(path[0], str):
        return [_at(path, step)]
    return [_at(path, max(0, step - 1)), *passed.get((robot, step), ()), _at(path, step)]


def _place(written: Any) -> _Place:
    return written if isinstance(written, str) else tuple(written)


def _bad_tasks(
    tasks: list[Mapping[str, Any]],
    paths: dict[str, list[_Place]],
    passed: Mapping[tuple[str, int], list[_Place]],
    complete: bool,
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
        if "pod" in task:
            continue
        path = paths[task["robot"]]
        during = partial(_during, path, task["robot"], passed)
        calls = [("pickup", start, task["pickup"], task.get("pickup_dwell", 0))]
        if end is not None:
            calls.append(("delivery", end, task["delivery"], task.get("delivery_dwell", 0)))
            driven = chain.from_iterable(map(during, range(start, min(end, start + len(path)) + 1)))
            via = [_place(place) for place, _ in groupby(task.get("via", ()))]
            if not all(place in driven for place in via):
                yield f"{name}: {task['robot']} misses a stop on the way"
        elif "returned" in task:
            end = task["returned"]
            calls.append(("return", end, task["pickup"], 0))
        for what, step, place, dwell in calls:
            if any(_place(place) not in during(step - early) for early in range(dwell + 1)):
                yield f"{name}: {task['robot']} is not at the {what} {_place(place)} at step {step}"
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


class _Pods:
    """No pod is lost, doubled or touched by another, and each order had its pod at its station."""

    def __init__(self, trace: Mapping[str, Any], paths: dict[str, list[_Place]]) -> None:
        self._trace, self._paths = trace, paths
        self._carried: defaultdict[str, list[tuple[int, float, str]]] = defaultdict(list)
        """By robot: from which step to which it carries which pod."""
        self._stands: defaultdict[_Place, list[tuple[int, float, str]]] = defaultdict(list)

    def problems(self) -> Iterator[str]:
        for pod, events in self._trace.get("pods", {}).items():
            for event, following in pairwise((*events, None)):
                yield from self._follow(pod, event, following)
        for holder, spells in (*self._stands.items(), *self._carried.items()):
            for (_, end, first), (start, _, second) in pairwise(sorted(spells)):
                if start < end and holder in self._carried:
                    yield f"step {start}: {holder} carries {first} and {second} at once"
                elif start < end:
                    yield f"step {start}: {first} and {second} are both on {holder}"
        for robot, spells in self._carried.items():
            yield from self._touches(robot, spells)
        for task in self._trace["tasks"]:
            if "pod" in task and task["delivered"] is not None:
                yield from self._bad_visit(task)

    def _follow(self, pod: str, event: Any, following: Any) -> Iterator[str]:
        """Notes where a pod is from one event of its history to the next."""
        start, end = event["step"], following["step"] if following else math.inf
        kind = next(key for key in ("put", "lift", "set_down") if key in event)
        place = event[kind] and _place(event[kind])
        if kind != "put" and _at(self._paths[event["robot"]], start) != place:
            yield f"step {start}: {event['robot']} is not at {place} to handle {pod}"
        if kind == "lift":
            self._carried[event["robot"]].append((start, end, pod))
            if (
                following
                and "put" not in following
                and ("lift" in following or following["robot"] != event["robot"])
            ):
                yield f"step {end}: {pod} is handled by another while {event['robot']} carries it"
        elif following and "put" not in following and _place(following.get("lift", ())) != place:
            yield f"step {end}: {pod} is not where {following['robot']} handles it"
        elif place:
            self._stands[place].append((start, end, pod))

    def _touches(self, robot: str, spells: list[tuple[int, float, str]]) -> Iterator[str]:
        path = self._paths[robot]
        for start, end, pod in spells:
            for step in range(start + 1, int(min(end, len(path)))):
                for since, until, other in self._stands.get(path[step], ()):
                    if since <= step < until and other != pod and path[step] != path[step - 1]:
                        yield f"step {step}: {robot} takes {pod} onto {other}, at {path[step]}"

    def _bad_visit(self, task: Mapping[str, Any]) -> Iterator[str]:
        robot, end, name = task["robot"], task["delivered"], f"task {task['id']!r}"
        start = end - task.get("delivery_dwell", 0)
        if any(
            _at(self._paths[robot], s) != _place(task["delivery"]) for s in range(start, end + 1)
        ):
            yield f"{name}: {robot} is not at the delivery {_place(task['delivery'])} at step {end}"
        spells = self._carried.get(robot, ())
        if not any(
            since <= start and end <= until and pod == task["pod"] for since, until, pod in spells
        ):
            yield f"{name}: {robot} does not carry {task['pod']} at step {end}"
        if end < task["release"]:
            yield f"{name} is delivered before its release"


def _broken_conditions(tasks: list[Mapping[str, Any]]) -> Iterator[str]:
    by_id = {task["id"]: task for task in tasks}
    for task in (task for task in tasks if task["picked_up"] is not None):
        name, robot = f"task {task['id']!r}", task["robot"].partition("#")[0]
        if task.get("only_robot", robot) != robot:
            yield f"{name} is for {task['only_robot']}, but {robot} takes it"
        for earlier in filter(None, map(by_id.get, task.get("after", ()))):
            # Steps only order the visits to each cell, so seconds count where there are any.
            unit = "_s" if task.get("picked_up_s") and earlier.get("delivered_s") else ""
            # A pod may be under way for other orders already.
            begins = f"delivered{unit}" if "pod" in task else f"picked_up{unit}"
            if earlier["delivered"] is None or earlier[f"delivered{unit}"] > (
                math.inf if task[begins] is None else task[begins]
            ):
                yield f"{name} is picked up before task {earlier['id']!r} is delivered"
