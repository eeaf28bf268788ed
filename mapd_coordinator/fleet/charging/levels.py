"""Keeps each robot's `battery` up to date from the levels that it reports."""

from dataclasses import dataclass

import numpy as np

from mapd_coordinator.fleet.charging.gauge import Gauge, Reading, Use
from mapd_coordinator.fleet.charging.lag import Lag
from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.battery import FULL_ENOUGH, LEVEL_STEP, Battery, BatteryLife
from mapd_coordinator.model.errand import ErrandEvent
from mapd_coordinator.model.history import Level
from mapd_coordinator.model.robot import Robot

_NO_LEVEL_SECONDS = 60.0
"""A robot whose reports have had no level for this long is taken to have no battery."""
_STEPS_FOR_A_UNIT_STEP = 3
"""A plan in unit steps leaves out turning and braking, so a real robot takes this much longer."""
_SHARE_ON_A_GUESS = 0.25
"""While its drain is unknown, a robot that is not nearly full risks this share of its spare."""


@dataclass
class _Learned:
    gauge: Gauge
    lag: Lag
    full: float = 1.0
    """The level at which the battery has been seen to stop rising."""


class Levels:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        given = ",".join(fleet.settings.battery)
        life = BatteryLife.parse(given) if given else BatteryLife()
        self._guesses = [fleet.step_seconds / seconds for seconds in life]
        self._learned: dict[int, _Learned] = {}
        """By route id, so that a robot that joins again starts afresh."""
        self._started = fleet.totals.clock
        self._worst_drain = 0.0
        """The highest drain that any robot has shown. It counts for those that have shown none."""

    def hear(self, robot: Robot, level: float | None) -> bool:
        """Returns whether the report has a level. A level outside 0 to 1 counts as none."""
        if level is None and robot.battery is None:
            return False
        fleet, totals, learned = self._fleet, self._fleet.totals, self._of(robot)
        gauge, before = learned.gauge, robot.battery
        if level is None or not 0 <= level <= 1:
            self._miss_level(robot, gauge.last.clock if gauge.last else self._started)
            return False
        learned.lag.note(robot, gauge.driven_until(totals.clock))
        learned.full = learned.full if level <= learned.full + LEVEL_STEP else 1.0
        gauge.read(Reading(level, totals.clock, self._use(robot, level)))
        if totals.min_battery is None or level < totals.min_battery:
            totals.min_battery = level
        if (
            before is None
            or (not gauge.shown_drain and self._worst_drain > 1.1 * before.driving)
            or abs(level - before.level) > 0.99 * LEVEL_STEP
            or before.level < level == 1
        ):
            self._put(robot, level)
            if level < fleet.settings.reserve <= (before.level if before else 1):
                fleet.agenda.notices.append(f"{robot.name}'s battery is under its reserve")
        return True

    def review(self) -> None:
        robots = self._fleet.planning.robots
        if len(self._learned) > len(robots):
            present = {robot.route_id for robot in robots.values()}
            self._learned = {key: each for key, each in self._learned.items() if key in present}
        drains = (each.gauge.shown_drain or 0.0 for each in self._learned.values())
        self._worst_drain = max(drains, default=0.0)

    def full(self, robot: Robot) -> float:
        """The highest level that a robot can charge to."""
        return self._of(robot).full

    def note_full(self, robot: Robot, level: float) -> None:
        self._of(robot).full = level

    def forget_charging(self, robot: Robot, level: float, rate: float) -> None:
        """Go back to an earlier rate of charge, since the time on a dead charger is misleading."""
        self._of(robot).gauge.doubt_charging(rate)
        self._put(robot, level)

    def spare_at(self, robot: Robot, level: float) -> float:
        """How much of this level the robot may use before it is back on a charger."""
        settings, gauge = self._fleet.settings, self._of(robot).gauge
        spare = level - LEVEL_STEP - settings.reserve - self._for_waiting(robot)
        is_guess = not (settings.battery or self._worst_drain or gauge.shown_drain)
        if is_guess and level < FULL_ENOUGH - settings.reserve:
            return min(spare, spare * _SHARE_ON_A_GUESS)
        return spare

    def _for_waiting(self, robot: Robot) -> float:
        """The level that is kept for standing in line, while the robots ahead change places.

        With no stay to spare, a robot in line is moved out of the others' way, and so it drives.
        """
        planning, (driving, standing, _) = self._fleet.planning, self._of(robot).gauge.rates
        ahead = len(planning.robots) / max(1, len(planning.floor.chargers))
        is_crowded = 1 < len(planning.robots) >= np.count_nonzero(planning.roads.stays)
        drain = driving if is_crowded else standing
        return min(ahead * planning.ranges.crossing(robot.pace) * drain, 10 * LEVEL_STEP)

    def _of(self, robot: Robot) -> _Learned:
        if robot.route_id not in self._learned:
            driving, standing, charging = self._guesses
            if stored := robot.battery:
                driving = stored.driving / _least_lag(robot)
                standing, charging = stored.standing, stored.charging
            self._learned[robot.route_id] = _Learned(Gauge(driving, standing, charging), Lag(robot))
        return self._learned[robot.route_id]

    def _use(self, robot: Robot, level: float) -> Use:
        if robot.is_charging:
            return Use.CHARGING if level < FULL_ENOUGH else Use.OTHER
        works = robot.working and robot.rear == robot.released
        held = self._fleet.controls.stopped or not robot.in_service
        return Use.STANDING if works or held or robot.reached == robot.released else Use.DRIVING

    def _put(self, robot: Robot, level: float) -> None:
        fleet, planning, learned = self._fleet, self._fleet.planning, self._of(robot)
        if not fleet.settings.battery and (drain := learned.gauge.shown_drain or self._worst_drain):
            # A battery that lasts less long than assumed while driving does so while standing too.
            driving, standing, _ = self._guesses
            learned.gauge.guess_standing(standing * max(1.0, drain / driving))
        driving, standing, charging = learned.gauge.rates
        driving = learned.gauge.shown_drain or max(driving, self._worst_drain)
        driving *= max(_least_lag(robot), learned.lag.beyond_plan)
        robot.battery = Battery(level, self.spare_at(robot, level), driving, standing, charging)
        fleet.put_robot(robot)
        fleet.storage.batch.levels.append(Level(robot.route_id, planning.now, level))
        # A task that it could finish only under its reserve goes back, unless it has the load.
        record = planning.record_of(robot)
        lacks = planning.ranges.shortfall(robot, robot.route, planning.now)
        if (
            record
            and not robot.is_bound_to(record)
            and lacks > self._for_waiting(robot) + LEVEL_STEP
        ):
            stop_robot(fleet, robot)

    def _miss_level(self, robot: Robot, since: float) -> None:
        fleet = self._fleet
        if robot.battery and (fleet.totals.clock - since) * fleet.step_seconds > _NO_LEVEL_SECONDS:
            fleet.agenda.notices.append(f"{robot.name} no longer reports its battery's level")
            robot.battery = None
            fleet.put_robot(robot)
            if robot.errand and robot.errand.is_to_charge:
                errands.apply(fleet, robot, ErrandEvent.QUIT)


def _least_lag(robot: Robot) -> int:
    """The steps that a robot drives for each planned step, at the least."""
    return 1 if robot.pace.is_kinematic else _STEPS_FOR_A_UNIT_STEP
