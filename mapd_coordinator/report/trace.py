"""A fleet's history as a trace: the plan as it was finally executed."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any

from mapd_coordinator.model.history import History, Trace
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.pod import Handling
from mapd_coordinator.model.task import TAKEN_BACK, TaskRecord, TaskState, Urgency
from mapd_coordinator.report.trace_floor import floor_in_a_trace

_LONGEST_LEAD_IN = 1_000_000
"""Steps. A trace lists each robot's cell at every step, so a longer empty start is left out."""
_TASK_STEPS = ("release", "picked_up", "delivered", "assigned", "deadline", "ended", "returned")


def build_trace(
    warehouse: Layout, history: History, headway: int, step_seconds: float | None = None
) -> Trace:
    warehouse, first = history.ground(warehouse), history.first_step()
    offset = _step_offset(history, first)
    places, floor = floor_in_a_trace(warehouse)
    robots: dict[int, dict[str, Any]] = {}
    memberships: Counter[str] = Counter()
    for membership in history.memberships():
        joined = max(membership.joined, first, offset)
        if membership.left is not None and membership.left <= joined:
            continue
        memberships[membership.robot] += 1
        again = f"#{memberships[membership.robot]}" if memberships[membership.robot] > 1 else ""
        robot = robots[membership.route_id] = {
            "id": membership.robot + again,
            "cells": [places[membership.start]],
        }
        if joined > offset:
            robot["joined"] = joined - offset
        if membership.left is not None:
            robot["left"] = membership.left - offset
    for route_id, step, level in history.levels():
        if route_id in robots:
            levels = robots[route_id].setdefault("battery", [])
            levels.append([max(0, step - offset), round(level, 3)])
    for route_id, cell, step in history.moves():
        if route_id not in robots:
            continue
        cells = robots[route_id]["cells"]
        cells += [cells[-1]] * (step - offset - len(cells))
        if step - offset == len(cells):
            cells.append(places[cell])
        elif step - offset == len(cells) - 1 and cells[-1] != places[cell]:
            robots[route_id].setdefault("passed", []).append([step - offset, cells[-1]])
            cells[-1] = places[cell]
    trace: Trace = floor | {"headway": headway}
    if offset:
        trace["step_offset"] = offset
    trace["robots"] = list(robots.values())
    if pods := _pods(history, places, robots, first, offset):
        trace["pods"] = pods
    trace["tasks"] = [
        _counted_from(offset, _task(record, places, robots))
        | (_seconds(record, step_seconds, offset) if step_seconds else {})
        for record in history.records()
        if _is_whole(record, first)
    ]
    if step_seconds:
        trace |= {"step_s": step_seconds, "cell_size_m": warehouse.cell_size}
        trace["origin"] = list(warehouse.origin)
    return trace


def _pods(
    history: History,
    places: Sequence[object],
    robots: dict[int, dict[str, Any]],
    first: int,
    offset: int,
) -> dict[str, list[dict[str, Any]]]:
    """For each pod, when it was put somewhere by hand, lifted and set down."""
    pods: dict[str, list[dict[str, Any]]] = {}
    for pod, handling, route_id, cell, step in history.pod_events():
        event = {
            "step": max(0, step - offset),
            handling.name.lower(): None if cell < 0 else places[cell],
        }
        if handling != Handling.PUT and (step < first or route_id not in robots):
            continue
        pods.setdefault(pod, []).append(
            event | ({"robot": robots[route_id]["id"]} if route_id else {})
        )
    return pods


def _step_offset(history: History, first: int) -> int:
    """The step of the fleet's clock that becomes step 0 of the trace."""
    steps = chain(
        (move.step - 1 for move in history.moves()),
        (record.task.release for record in history.records() if _is_whole(record, first)),
    )
    earliest = None
    for step in steps:
        if step < _LONGEST_LEAD_IN:
            return 0
        earliest = step if earliest is None else min(earliest, step)
    return earliest or 0


def _counted_from(offset: int, task: dict[str, Any]) -> dict[str, Any]:
    return task | {key: task[key] - offset for key in _TASK_STEPS if task.get(key) is not None}


def _is_whole(record: TaskRecord, first: int) -> bool:
    """Whether the history has all that a robot did for it."""
    began = (
        record.served[0] - record.task.stops[0].dwell * (not record.task.pods)
        if record.served
        else first
    )
    return began >= first and not record.off_the_map


def _seconds(record: TaskRecord, step_seconds: float, offset: int) -> dict[str, float | None]:
    """An earlier version's journal does not say when a load was picked up."""
    picked_up, delivered = (
        round((clock - offset) * step_seconds, 3)
        for clock in (record.picked_up_at, record.finished_at)
    )
    return {
        "picked_up_s": picked_up if record.served and record.picked_up_at else None,
        "delivered_s": delivered if record.state == TaskState.DELIVERED else None,
    }


def _task(
    record: TaskRecord, places: Sequence[object], robots: dict[int, dict[str, Any]]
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
        "pod": record.pod or "|".join(task.pods),
        "pickup_dwell": 0 if task.pods else task.stops[0].dwell,
        "delivery_dwell": task.stops[-1].dwell,
        "priority": task.priority,
        "state": record.state.name.lower() if record.state != TaskState.DELIVERED else "",
        "reason": record.reason,
        "only_robot": task.robot,
        "after": list(task.after),
        "late": record.urgency == Urgency.MISSED,
    }
    if task.deadline is not None:
        entry["deadline"] = task.deadline
    if record.finished and record.state != TaskState.DELIVERED:
        entry["ended"] = int(record.finished_at)
    if (
        record.served
        and not task.pods
        and (record.state == TaskState.CANCELLED or record.reason.endswith(TAKEN_BACK))
    ):
        entry["returned"] = record.served[-1]
    return entry | {key: value for key, value in extras.items() if value}
