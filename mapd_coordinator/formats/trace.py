"""Reads and writes a trace: format 1 of a run on a grid, and format 2 of one on a roadmap."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import Trace

_MAX_TRACE_BYTES = 1 << 30
_OTHER_NUMBERS = ("picked_up_s", "delivered_s", "pickup_dwell", "delivery_dwell")


def write_trace(trace: Trace, path: Path) -> None:
    write_file(path, json.dumps(trace, separators=(",", ":")) + "\n")


def read_trace(path: Path) -> Trace:
    """A trace whose parts all have the right types. Whether it is sound is the checker's to say."""
    try:
        trace = json.loads(decode(read_bytes(path, _MAX_TRACE_BYTES), path, Findings()))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: is not a trace: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a trace: {error}") from error
    if not isinstance(trace, dict) or "format" not in trace:
        raise InputError(f"{path}: is not a trace; write one with `mapd simulate --trace`")
    if trace["format"] not in (1, 2):
        raise InputError(
            f"{path}: has trace format {trace['format']!r}; this version reads 1 and 2"
        )
    if part := _malformed_part(trace):
        raise InputError(f"{path}: {part} is missing or malformed")
    return trace


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12


def _are_lists(value: Any, is_sound: Callable[[Any], bool]) -> bool:
    return isinstance(value, list) and all(isinstance(x, list) and is_sound(x) for x in value)


def _is_step(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**31


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))


def _are_all(value: Any, is_sound: Callable[[Any], bool]) -> bool:
    return isinstance(value, list) and all(map(is_sound, value))


def _are_named(value: Any, is_sound: Callable[[Any], bool]) -> bool:
    return isinstance(value, dict) and all(map(is_sound, value.values()))


def _malformed_part(trace: Trace) -> str | None:
    return _malformed_on_a_grid(trace) if trace["format"] == 1 else _malformed_on_a_roadmap(trace)


def _malformed_on_a_grid(trace: Trace) -> str | None:
    grid = trace.get("grid")
    if not (
        isinstance(grid, list)
        and grid
        and all(isinstance(row, str) and len(row) == len(grid[0]) > 0 for row in grid)
    ):
        return "the grid"

    def is_place(value: Any) -> bool:
        return (
            isinstance(value, list)
            and len(value) == 2
            and all(map(_is_step, value))
            and value[0] < len(grid[0])
            and value[1] < len(grid)
        )

    if not _are_lists(trace.get("no_moves", []), lambda x: is_place(x[:2]) and is_place(x[2:])):
        return "no_moves"
    if not _are_named(trace.get("stations", {}), is_place):
        return "the list of stations"
    if not (_is_number(share := trace.get("pod_size", 1)) and 0 < share <= 1):
        return "pod_size"
    return _malformed_run(trace, is_place)


def _malformed_on_a_roadmap(trace: Trace) -> str | None:
    places: Any = trace.get("places")

    def is_described(place: Any) -> bool:
        return (
            isinstance(place, dict)
            and _is_point(place.get("at"))
            and all(isinstance(place.get(key, ""), str) for key in ("level", "mark"))
        )

    def is_place(value: Any) -> bool:
        return isinstance(value, str) and value in places

    def is_move(move: list[Any]) -> bool:
        return len(move) >= 2 and all(map(is_place, move[:2])) and all(map(_is_point, move[2:]))

    if not (places and _are_named(places, is_described)):
        return "the list of places"
    if not (_is_number(width := trace.get("lane_width_m", 0)) and width > 1e-6):
        return "lane_width_m"
    if not _are_lists(trace.get("moves"), is_move):
        return "the list of moves"
    if not _are_named(trace.get("stations", {}), is_place):
        return "the list of stations"
    for key in ("lifts", "blocks"):
        if not _are_named(trace.get(key, {}), lambda members: _are_all(members, is_place)):
            return f"the list of {key}"
    return _malformed_run(trace, is_place)


def _malformed_run(trace: Trace, is_place: Callable[[Any], bool]) -> str | None:
    def is_passing(entry: list[Any]) -> bool:
        return len(entry) == 2 and _is_step(entry[0]) and is_place(entry[1])

    def is_pod_event(event: Any) -> bool:
        if not (isinstance(event, dict) and _is_step(event.get("step"))):
            return False
        kinds = [kind for kind in ("put", "lift", "set_down") if kind in event]
        if kinds == ["put"]:
            return event["put"] is None or is_place(event["put"])
        return len(kinds) == 1 and is_place(event[kinds[0]]) and event.get("robot") in names

    for part in ("robots", "tasks"):
        if not isinstance(trace.get(part), list) or not all(
            isinstance(x, dict) for x in trace[part]
        ):
            return f"the list of {part}"
    for index, robot in enumerate(trace["robots"]):
        cells = robot.get("cells")
        if not (
            isinstance(robot.get("id"), str)
            and isinstance(cells, list)
            and cells
            and all(map(is_place, cells))
            and _are_all(robot.get("battery", []), _is_point)
            and _are_lists(robot.get("passed", []), is_passing)
        ):
            return f"robot {index}"
    if not _are_named(trace.get("doors", {}), lambda cells: _are_all(cells, is_place)):
        return "the doors"
    if "step_s" in trace:
        origin, scales = trace.get("origin"), [trace["step_s"], trace.get("cell_size_m", 0)]
        if not (isinstance(origin, list) and len(origin) == 3 and all(map(_is_number, origin))):
            return "the origin"
        if not all(_is_number(scale) and scale > 1e-6 for scale in scales):
            return "step_s or cell_size_m"
    names = [robot["id"] for robot in trace["robots"]]
    if not _are_named(trace.get("pods", {}), lambda events: _are_all(events, is_pod_event)):
        return "the list of pods"
    for index, task in enumerate(trace["tasks"]):
        steps = [task.get(key, "") for key in ("picked_up", "delivered")]
        steps += [task.get(key) for key in ("assigned", "returned", "ended")]
        if not (
            "id" in task
            and isinstance(task.get("pod", ""), str)
            and _is_step(task.get("release"))
            and all(is_place(task.get(end)) for end in ("pickup", "delivery"))
            and all(_is_step(step) or step is None for step in steps)
            and all(_is_number(task.get(key) or 0) for key in _OTHER_NUMBERS)
            and (task.get("robot") in names or (task.get("robot") is None and steps[0] is None))
        ):
            return f"task {index}"
    return None
