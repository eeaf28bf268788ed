"""Trace, format 1: the plan as it was finally executed."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from mapd_coordinator.fleet.storage.store import History
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.model.warehouse import Warehouse

FORMAT = 1
_MAX_TRACE_BYTES = 1 << 30
Trace = dict[str, Any]


def build_trace(warehouse: Warehouse, history: History, *, headway: int) -> Trace:
    places = [list(warehouse.xy(cell)) for cell in range(warehouse.size)]
    robots: dict[int, dict[str, Any]] = {}
    memberships: Counter[str] = Counter()
    for membership in history.memberships():
        if membership.left == membership.joined:
            continue
        memberships[membership.robot] += 1
        again = f"#{memberships[membership.robot]}" if memberships[membership.robot] > 1 else ""
        robot = robots[membership.route_id] = {
            "id": membership.robot + again,
            "cells": [places[membership.start]],
        }
        if membership.joined:
            robot["joined"] = membership.joined
        if membership.left is not None:
            robot["left"] = membership.left
    for route_id, cell, step in history.moves():
        cells = robots[route_id]["cells"]
        cells += [cells[-1]] * (step - len(cells))
        if step == len(cells):
            cells.append(places[cell])
    trace: Trace = {"format": FORMAT, "grid": list(warehouse.grid), "headway": headway}
    if warehouse.one_way:
        trace["one_way"] = [[*places[cell], way] for cell, way in sorted(warehouse.one_way.items())]
    trace["robots"] = list(robots.values())
    trace["tasks"] = [_task(record, places, robots) for record in history.records()]
    return trace


def _task(
    record: TaskRecord, places: list[list[int]], robots: dict[int, dict[str, Any]]
) -> dict[str, Any]:
    task = record.task
    entry = {
        "id": task.id,
        "release": task.release,
        "pickup": places[task.pickup],
        "delivery": places[task.delivery],
        "robot": robots[record.route_id]["id"] if record.route_id in robots else None,
        "picked_up": record.served[0] if record.served else None,
        "delivered": record.served[-1] if record.state == TaskState.DELIVERED else None,
    }
    extras = {
        "assigned": record.assigned,
        "via": [places[stop.cell] for stop in task.stops[1:-1]],
        "pickup_dwell": task.stops[0].dwell,
        "delivery_dwell": task.stops[-1].dwell,
        "priority": task.priority,
        "state": record.state.name.lower() if record.state != TaskState.DELIVERED else "",
        "reason": record.reason,
    }
    if record.finished and record.state != TaskState.DELIVERED:
        entry["ended"] = int(record.finished_at)
    if record.state == TaskState.CANCELLED and record.served:
        entry["returned"] = record.served[-1]
    return entry | {key: value for key, value in extras.items() if value}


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
    if trace["format"] != FORMAT:
        raise InputError(
            f"{path}: has trace format {trace['format']!r}; this version reads {FORMAT}"
        )
    if part := _malformed_part(trace):
        raise InputError(f"{path}: {part} is missing or malformed")
    return trace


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
        ):
            return f"robot {index}"
    names = [robot["id"] for robot in trace["robots"]]
    for index, task in enumerate(trace["tasks"]):
        steps = [task.get(key, "") for key in ("picked_up", "delivered")]
        steps += [task.get(key) for key in ("assigned", "returned", "ended")]
        if not (
            "id" in task
            and is_step(task.get("release"))
            and all(is_place(task.get(end)) for end in ("pickup", "delivery"))
            and all(is_step(step) or step is None for step in steps)
            and (task.get("robot") in names or (task.get("robot") is None and steps[0] is None))
        ):
            return f"task {index}"
    return None
