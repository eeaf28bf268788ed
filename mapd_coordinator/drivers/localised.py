"""The base of drivers that steer by a robot's pose. It decides when to trust that pose."""

import math

from mapd_coordinator.drivers.battery import BatteryReadings
from mapd_coordinator.drivers.frames import compose, is_frame
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Progress

_FAULT_AFTER = 1.0
"""Seconds without a pose after which the fleet is told, and goes round."""


class LocalisedDriver:
    """`origin` is where the pose's frame lies in the map frame; None if they must be the same."""

    def __init__(self, tracker: Tracker, origin: Pose | None, pose_timeout: float) -> None:
        self.tracker, self._origin, self._timeout = tracker, origin, pose_timeout
        self.stops: set[str] = set()
        """The emergency stops that are on."""
        self.battery = BatteryReadings()
        self._pose: Pose | None = None
        self._stamp = -math.inf
        self._problem = "no pose has come yet"

    def take_pose(self, pose: Pose, frame: str, stamp: float, now: float, map_frame: str) -> None:
        if not all(map(math.isfinite, pose)):
            self._pose, self._problem = None, "its pose is not a number"
        elif self._origin is None and not is_frame(frame, map_frame):
            self._pose = None
            self._problem = (
                f"its pose is in the frame {frame[:80]!r}, not {map_frame!r}; give a pose in the "
                "map frame, or set odom_origins"
            )
        else:
            self._pose = compose(self._origin, pose) if self._origin else pose
            self._stamp = min(stamp, now) if stamp else now

    def lose_pose(self, why: str) -> None:
        self._pose, self._problem = None, why

    def fresh_pose(self, now: float) -> tuple[Pose, float] | None:
        """The pose and its age in seconds; None if there is no pose, or it is too old."""
        age = now - self._stamp
        return (self._pose, max(age, 0.0)) if self._pose and abs(age) <= self._timeout else None

    @property
    def commands_motion(self) -> bool:
        """Whether the robot may still be acting on a command to move. A subclass can tell."""
        return True

    def progress(self, now: float) -> Progress:
        fault, age = self.tracker.fault, now - self._stamp
        if self._pose is None:
            fault = self._problem
        elif age > max(_FAULT_AFTER, self._timeout):
            fault = "its pose is stale; check the pose topic, and that the clocks agree"
        if self.stops:
            fault = "its emergency stop is on"
        progress = self.tracker.progress(self._pose, now, stands=not self.commands_motion)
        return progress._replace(fault=fault, battery=self.battery.level(now))
