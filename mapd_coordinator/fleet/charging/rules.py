"""The rules that start and end a charge. docs/charging.md gives them in the same words."""

import math
from collections.abc import Sequence

from mapd_coordinator.fleet.charging.demand import Demand
from mapd_coordinator.fleet.charging.forecast import IDLE_STEPS, Forecast, battery_of
from mapd_coordinator.fleet.charging.levels import Levels
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.model.battery import LEVEL_STEP
from mapd_coordinator.model.errand import Purpose
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

WORTHWHILE = 0.2
"""A charge of this much is worth a trip. It is also the least that counts as a robot's turn."""
USUAL_CHARGE = 0.6
"""What a robot is expected to gain in one turn, from low to `charged_level`."""
TRIPS_EARNED = 8
"""A robot keeps its charger until it has gained this many times what a trip there costs."""
ONE_IN = 4
"""One in this many robots may be away charging, unless more are low or idle."""
_FULL = 0.98
"""Where a charge that an operator asked for ends. The last percents come slowly."""
FEW_TASKS = 3
"""A charge that ends early leaves room for this many tasks more than are known."""


class Rules:
    def __init__(
        self, settings: Settings, levels: Levels, forecast: Forecast, demand: Demand
    ) -> None:
        self._settings, self._levels = settings, levels
        self._forecast, self._demand = forecast, demand

    # A charge starts when one of these holds, and the robot is not wanted for a pressing order.

    def is_told(self, robot: Robot) -> bool:
        """An operator has told it to charge."""
        return robot.errand is not None and robot.errand.purpose == Purpose.FULL_CHARGE

    def is_low(self, robot: Robot) -> bool:
        """Its battery would not last for a typical task, and a charge would change that."""
        is_short = self._forecast.range_of(robot) < self._forecast.task_of(robot)
        return is_short and self._room(robot) > WORTHWHILE / 4

    def chargers_for_long_order(self, robot: Robot) -> frozenset[Cell]:
        """No battery lasts for some order, and this one would after a charge at one of these."""
        order = self._demand.long_order
        return order.chargers if order and order.robot is robot else frozenset()

    def due_early(self, robots: Sequence[Robot], at_once: int, turn: float = 0.0) -> list[Robot]:
        """The robots that must start to charge now, so that no robot runs low while it waits.

        Imagine the robots that cannot finish the known work in a line for `at_once` chargers, the
        lowest first. Each robot keeps a charger for `turn` steps, by default for a whole charge.
        If a robot's range would run out before its turn, it and all robots ahead of it are due.
        """
        forecast = self._forecast
        short = (r for r in robots if forecast.range_of(r) < forecast.work - forecast.trip)
        line = sorted((r for r in short if self._room(r) > WORTHWHILE), key=forecast.range_of)
        for place in reversed(range(len(line))):
            robot = line[place]
            own_turn = turn or USUAL_CHARGE / battery_of(robot).charging + forecast.trip
            if (
                forecast.range_of(robot)
                < place // at_once * own_turn + forecast.task + forecast.trip
            ):
                return line[: place + 1]
        return []

    def is_idle(self, robot: Robot) -> bool:
        """It has nothing to do, and room for a worthwhile charge."""
        is_free = not (robot.errand or robot.is_charging)
        has_waited = self._forecast.idle_for(robot) >= IDLE_STEPS
        return is_free and has_waited and self._room(robot) > WORTHWHILE

    # A charge ends when one of these holds. The robot then charges on until it gets a task.

    def is_wanted(self, robot: Robot) -> bool:
        """A pressing order waits, and its battery lasts for that order."""
        return robot in self._demand.wanted

    def keeps_charger(self, robot: Robot) -> bool:
        """A wanted robot is not sent off its charger. It charges on until it takes the order."""
        is_there = robot.errand is None and robot.is_docked_at(robot.anchor)
        return is_there and self.is_wanted(robot) and not self.is_full(robot)

    def is_full(self, robot: Robot) -> bool:
        """It has reached `charged_level`. For a long order it charges on until that is enough."""
        level = battery_of(robot).level
        if self.is_told(robot):
            return level >= _FULL
        if self._charges_for_long_order(robot):
            return False
        return level >= self._settings.charged_level

    def has_enough(self, robot: Robot) -> bool:
        """It can do its share of the known work, and a few tasks more."""
        if self.is_told(robot) or self._charges_for_long_order(robot):
            return False
        forecast = self._forecast
        beyond_a_few = forecast.range_of(robot) - FEW_TASKS * forecast.task_of(robot)
        if robot.errand and robot.errand.purpose == Purpose.TOP_UP:
            return beyond_a_few >= 0
        return beyond_a_few >= forecast.work * IN_TRAFFIC and self._has_earned_its_trip(robot)

    def gives_way(self, robot: Robot, waiting: Sequence[Robot], at_once: int) -> list[Robot]:
        """Those of the `waiting` robots that need this robot's charger more than it does.

        The robot gives way to any robot that is about to fall under its reserve. Once it has gained
        a `WORTHWHILE` charge, it also gives way to the robots that would run low in the queue if
        every robot charged for as long as it has.
        """
        level, stay = battery_of(robot).level, self._forecast.stay_of(robot)
        lower = [other for other in waiting if battery_of(other).level <= level - WORTHWHILE / 2]
        if not (lower and self._has_earned_its_trip(robot)):
            return []
        if critical := list(filter(self._is_critical, lower)):
            return critical
        if self.is_told(robot) or self._charges_for_long_order(robot) or stay.gained < WORTHWHILE:
            return []
        due = self.due_early(waiting, at_once, stay.steps + self._forecast.trip)
        return [other for other in due if other in lower]

    def most_at_once(self, robots: int, chargers: int) -> int:
        return min(chargers, math.ceil(robots / ONE_IN))

    def may_displace(self, robot: Robot, other: Robot) -> bool:
        """Whether an idle robot may have the charger on which another robot's route ends."""
        lead = battery_of(other).level - battery_of(robot).level
        return lead > WORTHWHILE or self._room(other) <= LEVEL_STEP

    def _charges_for_long_order(self, robot: Robot) -> bool:
        """A charge on any other charger ends as usual, so that the robot can move on."""
        return robot.anchor in self.chargers_for_long_order(robot)

    def _room(self, robot: Robot) -> float:
        """The level that a usual charge would add."""
        usual = min(self._settings.charged_level, self._levels.full(robot))
        return usual - battery_of(robot).level

    def _has_earned_its_trip(self, robot: Robot) -> bool:
        """Whether the robot has gained several times what it cost to bring it to the charger.

        That is its own drive, and the driving of the parked robots that made way for it.
        Without this rule, robots that are all low would spend their charge on changing places.
        """
        stay, trip = self._forecast.stay_of(robot), self._forecast.trip
        cost = (trip + stay.made_way) * battery_of(robot).driving
        return stay.steps >= trip and stay.gained >= TRIPS_EARNED * cost

    def _is_critical(self, robot: Robot) -> bool:
        """It stands, and would only just reach a charger above its reserve."""
        battery, forecast = battery_of(robot), self._forecast
        need = forecast.way_home(robot) * battery.driving + 2 * forecast.trip * battery.standing
        return not robot.task and battery.level - need < self._settings.reserve + LEVEL_STEP
