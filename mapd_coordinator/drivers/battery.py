"""A robot's battery level, from what it publishes."""

import math

_STALE_SECONDS = 60.0
_SURELY_PERCENT = 1.5


class BatteryReadings:
    def __init__(self) -> None:
        self._level, self._heard, self._full = 0.0, -math.inf, 1.0

    def take(self, percentage: float, charge: float, capacity: float, now: float) -> None:
        """The fields of a `sensor_msgs/BatteryState`, each NaN if it is not measured."""
        if percentage > _SURELY_PERCENT:
            # The message asks for 0 to 1, but many robots give 0 to 100.
            self._full = 100.0
        level = percentage / self._full
        if math.isnan(level) and capacity > 0:
            level = charge / capacity
        if 0 <= level < math.inf:
            self._level, self._heard = min(level, 1.0), now

    def level(self, now: float) -> float | None:
        return self._level if abs(now - self._heard) <= _STALE_SECONDS else None
