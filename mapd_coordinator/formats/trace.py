"""Trace, format 1: the plan as it was finally executed."""

import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

from mapd_coordinator.fleet.store import History
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.task import Job, State
from mapd_coordinator.model.warehouse import Warehouse

FORMAT = 1
Trace = dict[str, Any]


def build_trace(warehouse: Warehouse, history: History, *, headway: int) -> Trace:
    places = [list(warehouse.xy(cell)) for cell in range(warehouse.size)]
    robots: dict[int, dict[str, Any]] = {}
    stints: Counter[str] = Counter()
    for stint in history.stints():
        if stint.left == stint.joined:
            continue
        stints[stint.robot] += 1
        again = f"#{stints[stint.robot]}" if stints[stint.robot] > 1 else ""
        robot = robots[stint.route_id] = {"id": stint.robot + again, "cells": [places[stint.start]]}
        if stint.joined:
            robot["joined"] = stint.joined
        if stint.left is not None:
            robot["left"] = stint.left
    for route_id, cell, step in history.moves():
        cells = robots[route_id]["cells"]
        cells += [cells[-1]] * (step - len(cells))
        if step == len(cells):
            cells.append(places[cell])
    trace: Trace = {"format": FORMAT, "grid": list(warehouse.grid), "headway": headway}
    if warehouse.one_way:
        trace["one_way"] = [[*places[cell], way] for cell, way in sorted(warehouse.one_way.items())]
    trace["robots"] = list(robots.values())
    trace["tasks"] = [_task(job, places, robots) for job in history.jobs()]
    return trace


def _task(job: Job, places: list[list[int]], robots: dict[int, dict[str, Any]]) -> dict[str, Any]:
    task = job.task
    entry = {
        "id": task.id,
        "release": task.release,
        "pickup": places[task.pickup],
        "delivery": places[task.delivery],
        "robot": robots[job.route_id]["id"] if job.route_id in robots else None,
        "picked_up": job.served[0] if job.served else None,
        "delivered": job.served[-1] if job.state == State.DELIVERED else None,
    }
    extras = {
        "assigned": job.assigned,
        "via": [places[stop.cell] for stop in task.stops[1:-1]],
        "pickup_dwell": task.stops[0].dwell,
        "delivery_dwell": task.stops[-1].dwell,
        "priority": task.priority,
        "state": job.state.name.lower() if job.state != State.DELIVERED else "",
        "reason": job.reason,
    }
    if job.state == State.CANCELLED and job.served:
        entry["returned"] = job.served[-1]
    return entry | {key: value for key, value in extras.items() if value}


def check_writable(path: Path) -> None:
    """Refuse before a run a file that could not be written after it."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write")


def write_trace(trace: Trace, path: Path) -> None:
    try:
        path.write_text(json.dumps(trace, separators=(",", ":")) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
