"""The paper's measures, taken from a trace alone."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np


def service_times(trace: Mapping[str, Any]) -> list[int]:
    return [t["delivered"] - t["release"] for t in trace["tasks"] if t["delivered"] is not None]


def service_seconds(trace: Mapping[str, Any]) -> list[float]:
    """None in a trace of the step model."""
    timed = [task for task in trace["tasks"] if task.get("delivered_s") and "step_s" in trace]
    return [task["delivered_s"] - task["release"] * trace["step_s"] for task in timed]


def _odometers(trace: Mapping[str, Any]) -> dict[str, Sequence[int]]:
    """For each robot, the moves made by each step. A wait is not a move."""
    return {
        robot["id"]: array(
            "i", accumulate((a != b for a, b in pairwise(robot["cells"])), initial=0)
        )
        for robot in trace["robots"]
    }


def _moves(odometer: Sequence[int], start: int, end: int) -> int:
    return odometer[min(end, len(odometer) - 1)] - odometer[min(start, len(odometer) - 1)]


class _Carry(NamedTuple):
    """The steps at which a robot set off for a load or a pod, took it up, and put it down."""

    robot: str
    assigned: int
    start: int
    end: int


def _loads_carried(trace: Mapping[str, Any]) -> Iterator[_Carry]:
    for task in trace["tasks"]:
        if (start := task["picked_up"]) is not None and "pod" not in task:
            ends = (task["delivered"], task.get("returned"), start)
            end = next(end for end in ends if end is not None)
            yield _Carry(task["robot"], task.get("assigned") or 0, start, end)


def _pods_carried(trace: Mapping[str, Any]) -> Iterator[_Carry]:
    """One for each lift, however many orders the pod then serves."""
    orders = (task for task in trace["tasks"] if "pod" in task)
    assigned = {(task["pod"], task["picked_up"]): task.get("assigned") or 0 for task in orders}
    last = max((len(robot["cells"]) for robot in trace["robots"]), default=0)
    still_carried: dict[str, Any] = {"step": last}
    for pod, events in trace.get("pods", {}).items():
        for event, following in pairwise([*events, still_carried]):
            if "lift" in event:
                start = event["step"]
                yield _Carry(
                    event["robot"], assigned.get((pod, start), 0), start, following["step"]
                )


def _legs(trace: Mapping[str, Any], odometers: dict[str, Sequence[int]]) -> tuple[list[int], int]:
    """The moves to each pickup since the task was taken, and the moves made loaded."""
    by_robot = defaultdict(list)
    for carry in (*_loads_carried(trace), *_pods_carried(trace)):
        by_robot[carry.robot].append(carry)
    pickups, loaded = [], 0
    for robot, carries in by_robot.items():
        odometer, free = odometers[robot], 0
        for _, assigned, start, end in sorted(carries, key=lambda carry: carry.start):
            pickups.append(_moves(odometer, min(start, max(free, assigned)), start))
            loaded += _moves(odometer, start, end)
            free = end
    return pickups, loaded


def pickup_lengths(trace: Mapping[str, Any]) -> list[int]:
    return _legs(trace, _odometers(trace))[0]


def measure(trace: Mapping[str, Any], planning_seconds: float) -> dict[str, Any]:
    """Times are in steps. Moves are per robot; those made with no task count as evacuation."""
    times, odometers = service_times(trace), _odometers(trace)
    makespan = max((t["delivered"] for t in trace["tasks"] if t["delivered"]), default=0)
    pickups, loaded = _legs(trace, odometers)
    total, robots = sum(odometer[-1] for odometer in odometers.values()), max(1, len(odometers))
    has_deadlines = any("deadline" in task for task in trace["tasks"])
    late = {"late": sum("late" in task for task in trace["tasks"])} if has_deadlines else {}
    return {
        "tasks": len(trace["tasks"]),
        "delivered": len(times),
        "service_time": float(np.mean(times)) if times else 0.0,
        "service_time_p95": float(np.percentile(times, 95)) if times else 0.0,
        "service_time_max": max(times, default=0),
        "makespan": makespan,
        "total_move": total / robots,
        "pickup_move": sum(pickups) / robots,
        "evacuation_move": (total - loaded - sum(pickups)) / robots,
        "planning_ms_per_step": 1000 * planning_seconds / max(1, makespan),
    } | late
