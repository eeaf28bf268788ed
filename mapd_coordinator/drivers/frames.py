"""Poses between frames, and a pose in the map frame from AMCL plus odometry."""

import math
from bisect import bisect_left
from collections import deque

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import wrap

_READINGS_KEPT = 500
_FURTHEST_UNCORRECTED = 2.0
"""Metres. AMCL corrects every few tenths of a metre, so by then it has stopped."""
_STRIDE = 0.05
"""Metres. Driving is counted in strides, or the noise of a standing robot would add up."""


def is_frame(frame_id: str, frame: str) -> bool:
    """A message's frame id may begin with a slash, which means nothing."""
    return frame_id.lstrip("/") == frame


def compose(frame: Pose, pose: Pose) -> Pose:
    """Transform a pose from a child frame to its parent, given the child frame's own pose."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    x, y = frame.x + cos * pose.x - sin * pose.y, frame.y + sin * pose.x + cos * pose.y
    return Pose(x, y, wrap(frame.yaw + pose.yaw))


def inverse(pose: Pose) -> Pose:
    return compose(Pose(0.0, 0.0, -pose.yaw), Pose(-pose.x, -pose.y))


def offset(pose: Pose, x: float, y: float, heading: float) -> tuple[float, float]:
    """Metres that a pose is ahead of a point and to its left, looking along `heading`."""
    dx, dy, cos, sin = pose.x - x, pose.y - y, math.cos(heading), math.sin(heading)
    return dx * cos + dy * sin, dy * cos - dx * sin


class CorrectedOdometry:
    """AMCL's newest estimate plus the odometry since: AMCL publishes late, and only on motion."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, Pose]] = deque(maxlen=_READINGS_KEPT)
        self._estimate: tuple[float, Pose] | None = None
        self._correction: Pose | None = None
        self._driven = 0.0
        self._counted_to: Pose | None = None
        self.needs_an_estimate = True
        """No estimate has come yet from a time that the odometry covers."""

    def hear_estimate(self, pose: Pose, stamp: float) -> None:
        if math.isfinite(sum(pose)):
            self._estimate = stamp, pose

    def hear_odometry(self, pose: Pose, stamp: float) -> Pose:
        """The pose in the map frame. Raises `LookupError`, with the reason, if it is not known."""
        if not math.isfinite(sum(pose)):
            raise LookupError("its odometry is not a number")
        readings, self._counted_to = self._readings, self._counted_to or pose
        if (way := math.dist(self._counted_to[:2], pose[:2])) >= _STRIDE:
            self._driven, self._counted_to = self._driven + way, pose
        if readings and stamp < readings[-1][0]:
            readings.clear()
        readings.append((stamp, pose))
        if self._estimate:
            (then, estimate), self._estimate = self._estimate, None
            self._correction = compose(estimate, inverse(self._odometry_at(then)))
            self._driven, self.needs_an_estimate = 0.0, then < readings[0][0]
        if self._correction is None:
            raise LookupError("AMCL has given no pose yet; set its initial pose")
        if self._driven > _FURTHEST_UNCORRECTED:
            self.needs_an_estimate = True
            raise LookupError(
                f"AMCL has given no pose for {self._driven:.0f} m; check that it runs"
            )
        return compose(self._correction, pose)

    def _odometry_at(self, stamp: float) -> Pose:
        index = bisect_left(self._readings, stamp, key=lambda reading: reading[0])
        if index in (0, len(self._readings)):
            return self._readings[-bool(index)][1]
        (start, a), (end, b) = self._readings[index - 1], self._readings[index]
        part = (stamp - start) / (end - start)
        turn = wrap(b.yaw - a.yaw)
        return Pose(a.x + part * (b.x - a.x), a.y + part * (b.y - a.y), a.yaw + part * turn)
