"""What robots' poses add to a trace: their true motion, and where they stood although at work."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.history import Tracks
from mapd_coordinator.report.floor_plan import cell_numbers

_LONGEST_PERIOD = 0.12
"""Seconds between two rows that are taken for one motion, and not for a wait."""
_ROWS_A_KEYFRAME = 4
_STEPS_BEHIND = 8
"""A robot that comes to a stand is at most this far behind its cell in the trace."""
Rows = NDArray[np.float64]


def on_the_page(trace: Mapping[str, Any], track: Rows) -> Rows:
    """A track with its times in steps, and its turns unwrapped.

    On a grid its places are in cells and its turns clockwise. On a roadmap they stay as they are.
    """
    if trace["format"] != 1:
        return np.column_stack(
            (track[:, 0] / trace["step_s"], track[:, 1:3], np.unwrap(track[:, 3]))
        )
    (x, y, yaw), size = trace["origin"], trace["cell_size_m"]
    places = (track[:, 1] - x + 1j * (track[:, 2] - y)) * np.exp(-1j * yaw) / size
    down, turns = len(trace["grid"]) - places.imag, np.unwrap(yaw - track[:, 3])
    return np.column_stack((track[:, 0] / trace["step_s"], places.real, down, turns))


def keyframes(trace: Mapping[str, Any], track: Rows) -> list[float]:
    """In fours, as by `on_the_page`. The motion between two is near enough to a straight line."""
    rows, waits = on_the_page(trace, track), _waits(track)
    wait_ends = rows[waits]
    wait_ends[:, 0] = (track[waits + 1, 0] - _LONGEST_PERIOD / 2) / trace["step_s"]
    # The row after a wait may be far away, at the other end of a lift.
    ends = [*waits, *(waits + 1), len(rows) - 1]
    kept = np.union1d(np.arange(0, len(rows), _ROWS_A_KEYFRAME), ends)
    frames = np.vstack((rows[kept], wait_ends))
    return list(frames[frames[:, 0].argsort(kind="stable")].round(2).ravel().tolist())


def waiting_seconds(trace: Mapping[str, Any], tracks: Tracks) -> dict[int, float]:
    """By cell: how long robots with a task stood there, dwell apart."""
    step, cell, cell_under = trace["step_s"], cell_numbers(trace), _cell_finder(trace)
    seconds: defaultdict[int, float] = defaultdict(float)
    at_work = defaultdict(list)
    for task in trace["tasks"]:
        if task.get("delivered_s") and task["robot"] in tracks:
            start = max(task["release"], task.get("assigned") or 0) * step
            at_work[task["robot"]].append((start, task["delivered_s"]))
            for end in ("pickup", "delivery"):
                seconds[cell(task[end])] -= (task.get(f"{end}_dwell") or 0) * step
    for robot, spans in at_work.items():
        track, (starts, ends) = tracks[robot], np.array(spans).T
        rows = on_the_page(trace, track)
        for row in _waits(track).tolist():
            overlap = np.minimum(ends, track[row + 1, 0]) - np.maximum(starts, track[row, 0])
            if (under := cell_under(robot, *rows[row, :3])) is not None:
                seconds[under] += float(overlap.clip(0).sum())
    return {cell: round(total, 1) for cell, total in seconds.items() if total >= 0.1}


def _cell_finder(trace: Mapping[str, Any]) -> Callable[[str, float, float, float], int | None]:
    """From a robot and a row of `on_the_page`, the cell that it stands on."""
    cell, routes = cell_numbers(trace), {robot["id"]: robot["cells"] for robot in trace["robots"]}

    def on_a_grid(_: str, step: float, x: float, y: float) -> int | None:
        is_inside = 0 <= x < len(trace["grid"][0]) and 0 <= y < len(trace["grid"])
        return cell((int(x), int(y))) if is_inside else None

    def on_a_roadmap(robot: str, step: float, x: float, y: float) -> int:
        """Of its own route, since other places may lie as near, or on another level."""
        now = min(int(step), len(routes[robot]) - 1)
        recent = routes[robot][max(0, now - _STEPS_BEHIND) : now + 2]
        return cell(min(recent, key=lambda name: math.dist(trace["places"][name]["at"], (x, y))))

    return on_a_grid if trace["format"] == 1 else on_a_roadmap


def _waits(track: Rows) -> NDArray[np.intp]:
    """The rows after which a robot stands."""
    return np.flatnonzero(np.diff(track[:, 0]) > _LONGEST_PERIOD)
