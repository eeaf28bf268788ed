"""Keeps each robot's `battery` up to date, and notices a charger that does not charge."""

from typing import NamedTuple

from mapd_coordinator.fleet.charging.gauge import Gauge, Reading, Use
from mapd_coordinator.fleet.charging.lag import Lag
from mapd_coordinator.fleet.charging.outlook import FULL_ENOUGH
from mapd_coordinator.fleet.charging.schedule import Schedule
from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out, stop_robot
from mapd_coordinator.model.battery import LEVEL_STEP, Battery, BatteryLife
from mapd_coordinator.model.history import Level
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.warehouse import Cell

_NO_LEVEL_SECONDS = 60.0
"""A robot whose reports have had no level for so long is taken to have none."""
_LEAST_PATIENCE, _RETRY_SECONDS = 20.0, 600.0
_RISES_AWAITED = 3
_MOST_FOR_WAITING = 0.1
_FOR_A_UNIT_STEP = 3
_LAG_ALLOWED = 1.05
"""Plans leave room for so much of a robot's lag, so only the rest counts as drain."""
_SHARE_ON_A_GUESS, _SURELY_ENOUGH = 0.25, 0.65
"""While nothing is known of the drain, a robot under that level risks only so much of it."""


class _Rise(NamedTuple):
    """When a robot on a charger last gained, and the rate that it was expected to."""

    level: float
    clock: float
    rate: float


def _steps_taken(robot: Robot) -> int:
    """For each that is planned."""
    return 1 if robot.pace.is_kinematic else _FOR_A_UNIT_STEP


class Charging:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._schedule = fleet, Schedule(fleet)
        given = ",".join(fleet.settings.battery)
        life = BatteryLife.parse(given) if given else BatteryLife()
        self._guesses = [fleet.step_seconds / seconds for seconds in life]
        self._gauges: dict[int, Gauge] = {}
        """By route id, as are the next two."""
        self._lags: dict[int, Lag] = {}
        self._rises: dict[int, _Rise] = {}
        self._started = fleet.totals.clock
        self._worst_drain = 0.0
        """Of those that robots have shown. It counts for a robot that has yet to show its own."""

    def hear(self, robot: Robot, level: float | None) -> None:
        """A level that cannot be counts as none."""
        if level is None and robot.battery is None:
            return
        fleet, totals = self._fleet, self._fleet.totals
        if (gauge := self._gauges.get(robot.route_id)) is None:
            driving, *others = robot.battery[2:] if robot.battery else self._guesses
            gauge = Gauge(driving / (_steps_taken(robot) if robot.battery else 1), *others)
            self._gauges[robot.route_id], self._lags[robot.route_id] = gauge, Lag(robot)
        if level is None or not 0 <= level <= 1:
            self._miss_level(robot, gauge.last.clock if gauge.last else self._started)
            return
        self._lags[robot.route_id].note(robot, gauge.driven_until(totals.clock))
        gauge.read(Reading(level, totals.clock, self._use(robot, level)))
        if totals.min_battery is None or level < totals.min_battery:
            totals.min_battery = level
        before = robot.battery
        if (
            before is None
            or (not gauge.shown_drain and self._worst_drain > 1.1 * before.driving)
            or abs(level - before.level) > 0.99 * LEVEL_STEP
            or before.level < level == 1
        ):
            self._put(robot, level, gauge)
            if level < fleet.settings.reserve <= (before.level if before else 1):
                fleet.agenda.notices.append(f"{robot.name}'s battery is under its reserve")
        self._watch_charger(robot, level, gauge)

    def docked(self, robot: Robot, error: str) -> None:
        """It has confirmed the start of a charge, or failed to start."""
        if error:
            self._avoid(robot.anchor, f"{robot.name} cannot start to charge there: {error}")
        else:
            self._fleet.totals.charges += 1

    def review(self) -> None:
        """Once a step."""
        fleet, planning, dead = (
            self._fleet,
            self._fleet.planning,
            self._fleet.controls.dead_chargers,
        )
        if due := [cell for cell, until in dead.items() if 0 < until <= planning.now]:
            dead |= dict.fromkeys(due, 0)
            fleet.put_controls()
        if len(self._gauges) > len(planning.robots):
            present = {robot.route_id for robot in planning.robots.values()}
            self._gauges = {key: each for key, each in self._gauges.items() if key in present}
            self._lags = {key: each for key, each in self._lags.items() if key in present}
            self._rises = {key: each for key, each in self._rises.items() if key in present}
        if planning.with_battery:
            self._worst_drain = max(
                (g.shown_drain or 0.0 for g in self._gauges.values()), default=0.0
            )
            self._schedule.review()

    def _use(self, robot: Robot, level: float) -> Use:
        if robot.is_charging:
            return Use.CHARGING if level < FULL_ENOUGH else Use.OTHER
        works = robot.working and robot.rear == robot.released
        held = self._fleet.controls.stopped or not robot.in_service
        return Use.STANDING if works or held or robot.reached == robot.released else Use.DRIVING

    def _put(self, robot: Robot, level: float, gauge: Gauge) -> None:
        fleet, planning = self._fleet, self._fleet.planning
        driving, standing, charging = gauge.rates
        driving = gauge.shown_drain or max(driving, self._worst_drain)
        turns = len(planning.robots) / max(1, len(planning.floor.chargers))
        waiting = min(turns * planning.ranges.crossing(robot.pace) * standing, _MOST_FOR_WAITING)
        spare = level - LEVEL_STEP - fleet.settings.reserve - waiting
        is_guess = not (fleet.settings.battery or self._worst_drain or gauge.shown_drain)
        if is_guess and level < _SURELY_ENOUGH:
            spare = min(spare, spare * _SHARE_ON_A_GUESS)
        driving *= max(_steps_taken(robot), self._lags[robot.route_id].ratio / _LAG_ALLOWED)
        robot.battery = Battery(level, spare, driving, standing, charging)
        fleet.put_robot(robot)
        fleet.storage.batch.levels.append(Level(robot.route_id, planning.now, level))
        # A task that it could finish only under its reserve goes back, unless it has the load.
        record = planning.record_of(robot)
        lacks = planning.ranges.shortfall(robot, robot.route, planning.now)
        if record and not robot.is_bound_to(record) and lacks > waiting + LEVEL_STEP:
            stop_robot(fleet, robot)

    def _miss_level(self, robot: Robot, since: float) -> None:
        fleet = self._fleet
        if robot.battery and (fleet.totals.clock - since) * fleet.step_seconds > _NO_LEVEL_SECONDS:
            fleet.agenda.notices.append(f"{robot.name} no longer reports its battery's level")
            robot.battery = None
            fleet.put_robot(robot)
            if robot.errand and robot.errand.is_to_charge:
                errands.set_errand(fleet, robot, None)

    def _watch_charger(self, robot: Robot, level: float, gauge: Gauge) -> None:
        fleet, clock, cell = self._fleet, self._fleet.totals.clock, robot.anchor
        rise = self._rises.pop(robot.route_id, None)
        if not (robot.is_charging and robot.in_service and robot.battery):
            return
        if cell in fleet.planning.closed or cell not in fleet.planning.floor.chargers:
            return
        if rise and level >= rise.level + LEVEL_STEP / 2:
            rise = None
            if fleet.controls.dead_chargers.pop(cell, None) is not None:
                fleet.put_controls()
        rise = self._rises[robot.route_id] = rise or _Rise(level, clock, robot.battery.charging)
        patience = max(
            _LEAST_PATIENCE / fleet.step_seconds, _RISES_AWAITED * LEVEL_STEP / rise.rate
        )
        if clock - rise.clock <= patience:
            return
        if level < FULL_ENOUGH:
            gauge.doubt_charging(rise.rate)
            self._put(robot, level, gauge)
            self._avoid(cell, f"{robot.name}'s battery has not risen there")
        elif robot.errand and robot.errand.docked:
            errands.set_errand(fleet, robot, None)

    def _avoid(self, cell: Cell, why: str) -> None:
        fleet, planning = self._fleet, self._fleet.planning
        fleet.controls.dead_chargers[cell] = planning.now + int(_RETRY_SECONDS / fleet.step_seconds)
        fleet.put_controls()
        keep_out(fleet, [cell])
        fleet.agenda.notices.append(
            f"the charger at {planning.floor.warehouse.xy(cell)} is avoided: {why}"
        )
