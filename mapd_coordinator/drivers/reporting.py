"""When a driver reports: on news, and otherwise often enough not to be taken for silent."""

import math

from mapd_coordinator.model.motion import Progress


class Reporting:
    def __init__(self) -> None:
        self._last: dict[str, tuple[tuple[object, ...], float]] = {}

    def is_due(self, progress: Progress, time: float, period: float) -> bool:
        """Whether to send this report. If so, it counts as sent."""
        percent = progress.battery and round(progress.battery, 2)
        halt = progress.halted and progress.plan_id, progress.halt_error
        news = (
            progress.route_id,
            progress.reached,
            progress.rear,
            progress.fault,
            progress.level,
            percent,
            halt,
        )
        before, sent = self._last.get(progress.robot, ((), -math.inf))
        if news == before and time - sent < period:
            return False
        self._last[progress.robot] = news, time
        return True
