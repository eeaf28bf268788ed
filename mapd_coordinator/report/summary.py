"""The end of a run: its trace checked and measured, and the measures in words."""

import math
from array import array
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mapd_coordinator.model.history import History, Trace
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.report.measures import measure
from mapd_coordinator.report.station_use import station_measures, stations_in_words
from mapd_coordinator.report.trace import build_trace


class Run(NamedTuple):
    """A finished run. `problems` is empty if the trace checker found it sound."""

    trace: Trace
    measures: dict[str, Any]
    problems: list[str]


def conclude(
    warehouse: Layout,
    history: History,
    headway: int,
    planning_seconds: float,
    complete: bool,
    step_seconds: float | None = None,
) -> Run:
    """`step_seconds` is for robots that really moved. Otherwise a step counts as a second."""
    trace = build_trace(warehouse, history, headway, step_seconds)
    stations = station_measures(warehouse, history, step_seconds or 1.0)
    return Run(
        trace, measure(trace, planning_seconds) | stations, check_trace(trace, complete=complete)
    )


def battery_measures(least: float | None, charges: int) -> dict[str, Any]:
    """Nothing if no robot has reported a level."""
    return {} if least is None else {"min_battery": least, "charges": charges}


def live_measures(
    warehouse: Layout, history: History, step_seconds: float, min_separation: float | None
) -> dict[str, Any]:
    """In the robots' seconds, up to the moment at which each robot confirmed its drop."""
    waits, first, last = array("d"), math.inf, 0.0
    states: Counter[TaskState] = Counter()
    for record in history.records():
        states[record.state] += 1
        if record.state == TaskState.DELIVERED:
            waits.append((record.finished_at - record.task.release) * step_seconds)
            first, last = min(first, record.task.release), max(last, record.finished_at)
    mean, p95, longest = (np.mean(waits), *np.percentile(waits, (95, 100))) if waits else (0, 0, 0)
    return {
        "cancelled": states[TaskState.CANCELLED],
        "failed": states[TaskState.FAILED],
        "min_separation_m": min_separation,
        "cell_size_m": warehouse.cell_size,
        "step_s": step_seconds,
        "service_time_s": float(mean),
        "service_time_p95_s": float(p95),
        "service_time_max_s": float(longest),
        "makespan_s": last * step_seconds,
        "tasks_per_hour": 3600 * len(waits) / max(1.0, last - first) / step_seconds,
    }


def in_words(measures: Mapping[str, Any]) -> str:
    m = measures
    ended = "".join(f", {m[state]} {state}" for state in ("cancelled", "failed") if m.get(state))
    lines = [f"Delivered {m['delivered']} of {m['tasks']} tasks{ended}."]
    if "makespan_s" in m:
        lines += [
            f"Service time   {m['service_time_s']:.1f} s "
            f"(p95 {m['service_time_p95_s']:.0f}, max {m['service_time_max_s']:.0f})",
            f"Makespan       {m['makespan_s']:.1f} s, {m['tasks_per_hour']:.0f} tasks an hour",
        ]
    elif "service_time" in m:
        lines += [
            f"Service time   {m['service_time']:.1f} steps "
            f"(p95 {m['service_time_p95']:.0f}, max {m['service_time_max']})",
            f"Makespan       {m['makespan']} steps",
        ]
    if "service_time" in m:
        lines += [
            f"Moves a robot  {m['total_move']:.1f} "
            f"({m['pickup_move']:.1f} to pickups, {m['evacuation_move']:.1f} with no task)",
            f"Planning       {m['planning_ms_per_step']:.2f} ms a step",
        ]
    if m.get("min_separation_m") is not None:
        lines.append(f"Separation     {m['min_separation_m']:.2f} m between centres at the least")
    if "min_battery" in m:
        lines.append(
            f"Batteries      {m['min_battery']:.1%} at the least, after {m['charges']} charges"
        )
    if "late" in m:
        lines.append(f"Deadlines      {m['late']} missed")
    return "\n".join(lines + stations_in_words(m.get("stations", {})))
