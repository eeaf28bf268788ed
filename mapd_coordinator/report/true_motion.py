"""What robots' poses add to a trace: their true motion, and where they stood although at work."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.history import Tracks

_LONGEST_PERIOD = 0.12
"""Seconds between two rows that are taken for one motion, and not for a wait."""
_ROWS_A_KEYFRAME = 4
Rows = NDArray[np.float64]


def on_the_grid(trace: Mapping[str, Any], track: Rows) -> Rows:
    """A track with its times in steps, its places in cells, and its turns clockwise, unwrapped."""
    (x, y, yaw), size = trace["origin"], trace["cell_size_m"]
    places = (track[:, 1] - x + 1j * (track[:, 2] - y)) * np.exp(-1j * yaw) / size
    down, turns = len(trace["grid"]) - places.imag, np.unwrap(yaw - track[:, 3])
    return np.column_stack((track[:, 0] / trace["step_s"], places.real, down, turns))


def keyframes(trace: Mapping[str, Any], track: Rows) -> list[float]:
    """In fours, as by `on_the_grid`. The motion between two is near enough to a straight line."""
    rows, waits = on_the_grid(trace, track), _waits(track)
    wait_ends = rows[waits]
    wait_ends[:, 0] = (track[waits + 1, 0] - _LONGEST_PERIOD / 2) / trace["step_s"]
    kept = np.union1d(np.arange(0, len(rows), _ROWS_A_KEYFRAME), [*waits, len(rows) - 1])
    frames = np.vstack((rows[kept], wait_ends))
    return list(frames[frames[:, 0].argsort(kind="stable")].round(2).ravel().tolist())


def waiting_seconds(trace: Mapping[str, Any], tracks: Tracks) -> dict[int, float]:
    """By cell: how long robots with a task stood there, dwell apart."""
    step, width = trace["step_s"], len(trace["grid"][0])
    seconds: defaultdict[int, float] = defaultdict(float)
    at_work = defaultdict(list)
    for task in trace["tasks"]:
        if task.get("delivered_s") and task["robot"] in tracks:
            start = max(task["release"], task.get("assigned") or 0) * step
            at_work[task["robot"]].append((start, task["delivered_s"]))
            for end in ("pickup", "delivery"):
                x, y = task[end]
                seconds[y * width + x] -= (task.get(f"{end}_dwell") or 0) * step
    for robot, spans in at_work.items():
        track, (starts, ends) = tracks[robot], np.array(spans).T
        rows = on_the_grid(trace, track)
        for row in _waits(track).tolist():
            overlap = np.minimum(ends, track[row + 1, 0]) - np.maximum(starts, track[row, 0])
            x, y = rows[row, 1:3]
            if 0 <= x < width and 0 <= y < len(trace["grid"]):
                seconds[int(y) * width + int(x)] += float(overlap.clip(0).sum())
    return {cell: round(total, 1) for cell, total in seconds.items() if total >= 0.1}


def _waits(track: Rows) -> NDArray[np.intp]:
    """The rows after which a robot stands."""
    return np.flatnonzero(np.diff(track[:, 0]) > _LONGEST_PERIOD)
