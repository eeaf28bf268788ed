"""Reads and writes a trace, format 1."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import TRACE_FORMAT, Trace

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
    if trace["format"] != TRACE_FORMAT:
        raise InputError(
            f"{path}: has trace format {trace['format']!r}; this version reads {TRACE_FORMAT}"
        )
    if part := _malformed_part(trace):
        raise InputError(f"{path}: {part} is missing or malformed")
    return trace


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12


def _are_lists(value: Any, is_sound: Callable[[Any], bool]) -> bool:
    return isinstance(value, list) and all(isinstance(x, list) and is_sound(x) for x in value)


def _malformed_part(trace: Trace) -> str | None:
    grid = trace.get("grid")
    if not (
        isinstance(grid, list)
        and grid
        and all(isinstance(row, str) and len(row) == len(grid[0]) > 0 for row in grid)
    ):
        return "the grid"

    def is_step(value: Any) -> bool:
        return type(value) is int and 0 <= value < 2**31

    def is_place(value: Any) -> bool:
        return (
            isinstance(value, list)
            and len(value) == 2
            and all(map(is_step, value))
            and value[0] < len(grid[0])
            and value[1] < len(grid)
        )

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
            and _are_lists(
                robot.get("battery", []), lambda x: len(x) == 2 and all(map(_is_number, x))
            )
        ):
            return f"robot {index}"
    if not _are_lists(trace.get("no_moves", []), lambda x: is_place(x[:2]) and is_place(x[2:])):
        return "no_moves"
    doors = trace.get("doors", {})
    if not (
        isinstance(doors, dict) and all(_are_lists(cells, is_place) for cells in doors.values())
    ):
        return "the doors"
    if "step_s" in trace:
        origin, scales = trace.get("origin"), [trace["step_s"], trace.get("cell_size_m", 0)]
        if not (isinstance(origin, list) and len(origin) == 3 and all(map(_is_number, origin))):
            return "the origin"
        if not all(_is_number(scale) and scale > 1e-6 for scale in scales):
            return "step_s or cell_size_m"
    names = [robot["id"] for robot in trace["robots"]]
    for index, task in enumerate(trace["tasks"]):
        steps = [task.get(key, "") for key in ("picked_up", "delivered")]
        steps += [task.get(key) for key in ("assigned", "returned", "ended")]
        if not (
            "id" in task
            and is_step(task.get("release"))
            and all(is_place(task.get(end)) for end in ("pickup", "delivery"))
            and all(is_step(step) or step is None for step in steps)
            and all(_is_number(task.get(key) or 0) for key in _OTHER_NUMBERS)
            and (task.get("robot") in names or (task.get("robot") is None and steps[0] is None))
        ):
            return f"task {index}"
    return None
