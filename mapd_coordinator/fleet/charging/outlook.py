"""How much work is to come, and how much each battery is good for. All times are steps."""

import math
from collections.abc import Sequence
from itertools import islice
from statistics import fmean

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.battery import LEVEL_STEP, Battery
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_SAMPLE = 30
_SAMPLED_EVERY = 10
_QUIET_STEPS = 100
"""With no new task for so long, the queue is taken to be all that there is to do."""
_WITH_APPROACH = 1.4
_CHANGEOVERS_REMEMBERED = 3
_WORTH_A_TRIP = 0.2
FULL_ENOUGH = 0.75
"""A battery that stops rising above this level is full, and its charger is not to blame."""


def battery_of(robot: Robot) -> Battery:
    assert robot.battery is not None
    return robot.battery


class Outlook:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._accepted, self._last_arrival = fleet.totals.accepted, fleet.planning.now
        self._sampled = -math.inf
        self._shown = 0.0
        self.task = 0.0
        """The driving that a task takes."""
        self.changeover = 0.0
        """From one robot's leaving a charger until the next is on it."""
        self.work = 0.0
        """The driving that is left for each robot; without end while tasks keep coming."""

    def update(self) -> None:
        planning, totals, pace = (
            self._fleet.planning,
            self._fleet.totals,
            self._fleet.planning.usual_pace,
        )
        self.changeover = max(planning.ranges.crossing(pace) / 2, self._shown)
        if planning.records and planning.now >= self._sampled + _SAMPLED_EVERY:
            self._sampled, every = planning.now, 1 + len(planning.records) // _SAMPLE
            sample = islice(planning.records.values(), 0, None, every)
            self.task = _WITH_APPROACH * fmean(planning.ranges.length(r.task, pace) for r in sample)
        self.task = self.task or self.changeover
        if totals.accepted != self._accepted:
            self._accepted, self._last_arrival = totals.accepted, planning.now
        robots = max(1, len(planning.robots) - len(planning.availability.out_of_service))
        self.work = self.task * len(planning.records) / robots
        if totals.pending or planning.now - self._last_arrival < _QUIET_STEPS:
            self.work = math.inf

    def note_changeover(self, steps: int) -> None:
        """As one has taken. A very long one was held up by something else."""
        self._shown += (min(steps, 4 * self.changeover) - self._shown) / _CHANGEOVERS_REMEMBERED

    def task_of(self, robot: Robot) -> float:
        return self.task * robot.pace.slowness(self._fleet.planning.usual_pace)

    def range_of(self, robot: Robot) -> float:
        """The driving that it can do before it must head for a charger."""
        battery = battery_of(robot)
        return battery.spare / battery.driving - self._home(robot) * IN_TRAFFIC

    def has_room(self, robot: Robot, room: float = _WORTH_A_TRIP) -> bool:
        return battery_of(robot).level < min(self._fleet.settings.charged_level - room, FULL_ENOUGH)

    def is_spent(self, robot: Robot) -> bool:
        """Whether it can take hardly any task, and charging would change that."""
        return self.range_of(robot) < self.task_of(robot) and self.has_room(robot, 5 * LEVEL_STEP)

    def is_in_danger(self, robot: Robot) -> bool:
        """It has waited so long that it only just reaches a charger above its reserve."""
        battery = battery_of(robot)
        need = self._home(robot) * battery.driving + 2 * self.changeover * battery.standing
        return battery.level - need < self._fleet.settings.reserve + LEVEL_STEP

    def _home(self, robot: Robot) -> int:
        return int(self._fleet.planning.ranges.home(robot.pace).item(robot.anchor))

    def pressed(self, ranges: Sequence[float], chargers: int, turn: float) -> int:
        """How many robots, lowest first, run low unless charging goes on from now.

        `ranges` are theirs, in rising order, and each would have a charger for a `turn`.
        """
        late = (
            index
            for index, left in enumerate(ranges)
            if left < index // chargers * turn + self.task + self.changeover
        )
        return max(late, default=-1) + 1
