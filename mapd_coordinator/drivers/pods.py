"""What a pod changes for a driver.

A pod is wider than its robot, and keeps its orientation. So a loaded robot leaves a cell later than
an empty one, and must stop nearer to a waypoint for the pod to be out of the cell before.
"""

import math

from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.route import Action

_SHARE_OF_THE_GAP = 0.8
"""Of the gap between a centred pod and its cell's edge. The rest is left for errors of the pose."""


def pod_after(point: Waypoint) -> str:
    """The pod that a robot carries once its work at a waypoint is done; empty for none."""
    return "" if point.action == Action.DROP else point.pod


def pod_tolerance(path: TimedPath) -> float:
    """Metres that a robot may be short of a waypoint, with its pod wholly in that cell."""
    return _SHARE_OF_THE_GAP * (path.cell_size - path.pod_size) / 2 if path.pod_size else math.inf


def way_to_clear(path: TimedPath, point: Waypoint) -> float:
    """Metres from a waypoint at which the robot's pod has left that cell; 0 with no pod."""
    return path.cell_size - pod_tolerance(path) if path.pod_size and pod_after(point) else 0.0
