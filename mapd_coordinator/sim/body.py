"""A differential-drive robot's motion under its limits."""

import math

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits, wrap


def _towards(value: float, wanted: float, top: float, change: float) -> float:
    return max(-top, value - change, min(wanted, top, value + change))


class Body:
    def __init__(self, pose: Pose, limits: Limits) -> None:
        self.pose, self._limits = pose, limits
        self.speed = self.turn_rate = 0.0

    def move(self, speed: float, turn_rate: float, dt: float) -> None:
        """Go on for `dt` seconds, as near to the commanded rates as the limits allow."""
        limits, (x, y, yaw) = self._limits, self.pose
        self.speed = _towards(self.speed, speed, limits.max_speed, limits.max_acceleration * dt)
        self.turn_rate = _towards(
            self.turn_rate, turn_rate, limits.max_turn_rate, limits.max_turn_acceleration * dt
        )
        way, turn = self.speed * dt, self.turn_rate * dt
        middle = yaw + turn / 2
        self.pose = Pose(x + way * math.cos(middle), y + way * math.sin(middle), wrap(yaw + turn))
