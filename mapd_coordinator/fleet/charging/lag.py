"""Measures how much longer than planned a robot drives. Its battery drains all that time."""

from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot

_TRUSTED, _REMEMBERED = 10, 400
"""Planned steps: the fewest that show a lag, and the most that count towards it."""
_ALLOWED_FOR = 1.05
"""The margins of `planning.state.ranges` already cover a lag of this much."""


class Lag:
    def __init__(self, robot: Robot) -> None:
        self._reached, self._planned, self._driven = robot.reached, 0.0, 0.0

    @property
    def beyond_plan(self) -> float:
        """How many times as long the robot drives as its plans allow for."""
        return self._driven / self._planned / _ALLOWED_FOR if self._planned >= _TRUSTED else 1.0

    def note(self, robot: Robot, driven: float) -> None:
        """`driven` is the steps that it has been under way since the last call."""
        route, pace = robot.route, robot.pace
        for sequence in range(max(self._reached, route.first) + 1, robot.reached + 1):
            cell, before = route.cell_at(sequence), route.cell_at(sequence - 1)
            behind = route.came_from(sequence - 1)
            if cell != before:
                turned = behind is not None and cell - before != before - behind
                self._planned += (pace.cell + turned * pace.corner) / TICKS
            if route.action_at(sequence):
                self._planned += pace.settle / TICKS
        self._reached, self._driven = robot.reached, self._driven + driven
        if self._planned > _REMEMBERED:
            self._planned, self._driven = self._planned / 2, self._driven / 2
