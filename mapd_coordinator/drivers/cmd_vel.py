"""The cmd_vel driver's logic for one robot: when a pose may be trusted, and when to stand."""

import math

from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.model.motion import Progress, wrap
from mapd_coordinator.model.warehouse import Pose

_FAULT_AFTER = 1.0
"""Seconds without a pose after which the fleet is told, and goes round."""


class VelocityDriver:
    """`origin` is where the pose's frame lies in the map frame; None if they must be the same."""

    def __init__(self, follower: Follower, origin: Pose | None, pose_timeout: float) -> None:
        self.follower, self._origin, self._timeout = follower, origin, pose_timeout
        self.stops: set[str] = set()
        """The emergency stops that are on."""
        self._pose: Pose | None = None
        self._stamp = -math.inf
        self._problem = "no pose has come yet"

    def take_pose(self, pose: Pose, frame: str, stamp: float, now: float, map_frame: str) -> None:
        if not all(map(math.isfinite, pose)):
            self._pose, self._problem = None, "its pose is not a number"
        elif self._origin is None and frame.lstrip("/") != map_frame:
            self._pose = None
            self._problem = (
                f"its pose is in the frame {frame[:80]!r}, not {map_frame!r}; give a pose in the "
                "map frame, or set odom_origins"
            )
        else:
            x, y, yaw = self._origin or (0.0, 0.0, 0.0)
            cos, sin = math.cos(yaw), math.sin(yaw)
            self._pose = Pose(
                x + cos * pose.x - sin * pose.y,
                y + sin * pose.x + cos * pose.y,
                wrap(yaw + pose.yaw),
            )
            self._stamp = min(stamp, now) if stamp else now

    def command(self, now: float, dt: float) -> tuple[float, float]:
        """Speed and turn rate: zero on a stale pose, off course, and on any stop."""
        age = now - self._stamp
        if self._pose is None or not -self._timeout <= age <= self._timeout:
            return self.follower.stand()
        return self.follower.steer(self._pose, dt, hold=bool(self.stops), age=max(age, 0.0))

    def progress(self, now: float) -> Progress:
        fault, age = self.follower.fault, now - self._stamp
        if self._pose is None:
            fault = self._problem
        elif age > max(_FAULT_AFTER, self._timeout):
            fault = "its pose is stale; check the pose topic, and that the clocks agree"
        if self.stops:
            fault = "its emergency stop is on"
        return self.follower.progress(self._pose, now)._replace(fault=fault)
