"""The end of a run: its trace checked and measured, and the measures in words."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from mapd_coordinator.model.history import History, Trace
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.report.measures import measure
from mapd_coordinator.report.trace import build_trace


class Run(NamedTuple):
    """A finished run. `problems` is empty if the trace checker found it sound."""

    trace: Trace
    measures: dict[str, Any]
    problems: list[str]


def conclude(
    warehouse: Warehouse, history: History, headway: int, planning_seconds: float, *, complete: bool
) -> Run:
    trace = build_trace(warehouse, history, headway=headway)
    return Run(trace, measure(trace, planning_seconds), check_trace(trace, complete=complete))


def live_measures(
    warehouse: Warehouse, history: History, step_seconds: float, min_separation: float | None
) -> dict[str, Any]:
    """In the robots' seconds, up to the moment at which each robot confirmed its drop."""
    count, total, longest, last = 0, 0.0, 0.0, 0.0
    states: Counter[TaskState] = Counter()
    for record in history.records():
        states[record.state] += 1
        if record.state == TaskState.DELIVERED:
            waited = record.finished_at - record.task.release
            count, total = count + 1, total + waited
            longest, last = max(longest, waited), max(last, record.finished_at)
    return {
        "cancelled": states[TaskState.CANCELLED],
        "failed": states[TaskState.FAILED],
        "min_separation_m": min_separation,
        "cell_size_m": warehouse.cell_size,
        "step_s": step_seconds,
        "service_time_s": total / max(1, count) * step_seconds,
        "service_time_max_s": longest * step_seconds,
        "makespan_s": last * step_seconds,
    }


def in_words(measures: Mapping[str, Any]) -> str:
    m = measures
    ended = "".join(f", {m[state]} {state}" for state in ("cancelled", "failed") if m.get(state))
    lines = [f"Delivered {m['delivered']} of {m['tasks']} tasks{ended}."]
    if "service_time" in m:
        lines += [
            f"Service time   {m['service_time']:.1f} steps "
            f"(p95 {m['service_time_p95']:.0f}, max {m['service_time_max']})",
            f"Makespan       {m['makespan']} steps",
            f"Moves a robot  {m['total_move']:.1f} "
            f"({m['pickup_move']:.1f} to pickups, {m['evacuation_move']:.1f} with no task)",
            f"Planning       {m['planning_ms_per_step']:.2f} ms a step",
        ]
    if "makespan_s" in m:
        lines.append(
            f"Robots' time   {m['service_time_s']:.1f} s a task, {m['makespan_s']:.1f} s in all"
        )
    if m.get("min_separation_m") is not None:
        lines.append(f"Separation     {m['min_separation_m']:.2f} m between centres at the least")
    return "\n".join(lines)
