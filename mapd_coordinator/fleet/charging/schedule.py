"""Who charges where, and for how long.

Robots are sent as late as still lets each have its turn before it runs low, so their charges come
one after another. A charge ends when it is full, is enough for all known work, or others need it.
"""

import math
from typing import NamedTuple

from mapd_coordinator.fleet.charging.outlook import Outlook
from mapd_coordinator.fleet.robots.errands import set_errand
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.battery import LEVEL_STEP, Battery
from mapd_coordinator.model.errand import ANY_CHARGER, Errand, Purpose
from mapd_coordinator.model.pace import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

FULL_ENOUGH = 0.75
"""A battery that stops rising above this level is full, and its charger is not to blame."""
_FULL = 0.98
_WORTH_A_TRIP = 0.2
_USUAL_CHARGE, _LEAST_CHARGE = 0.6, 0.25
_LEAST_LEAD = 0.05
_SHARE_AT_ONCE = 4
"""Unless they are idle or low already, one in so many robots charges at a time."""
_IDLE_STEPS = 8
_GENEROUS = 1.2
"""A little more charge costs far less than another trip."""
_PER_STEP_OF_RANGE = 0.15
"""Steps that a charger may wait longer for a robot that has one step less of range."""


class _Turn(NamedTuple):
    """The start of a charge."""

    step: int
    level: float


def _battery(robot: Robot) -> Battery:
    assert robot.battery is not None
    return robot.battery


class Schedule:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._outlook = fleet, Outlook(fleet)
        self._turns: dict[Robot, _Turn] = {}
        self._busy_at: dict[Robot, int] = {}

    def review(self) -> None:
        fleet, planning, outlook = self._fleet, self._fleet.planning, self._outlook
        robots = [planning.by_number[number] for number in sorted(planning.with_battery)]
        outlook.update()
        self._busy_at = {
            r: planning.now if r.task else self._busy_at.get(r, planning.now) for r in robots
        }
        self._turns = {
            robot: self._turns.get(robot, _Turn(planning.now, _battery(robot).level))
            for robot in robots
            if robot.errand and robot.errand.docked
        }
        for robot in robots:
            self._follow(robot)
        able = [r for r in robots if r.in_service and r.state not in REMOVED and not r.has_charger]
        able.sort(key=outlook.range_of)
        low = [
            robot
            for robot in able
            if outlook.is_spent(robot) and self._has_room(robot, _LEAST_LEAD)
        ]
        taken = {robot.errand.cell for robot in robots if robot.errand}
        usable = list(filter(planning.roads.open.item, planning.floor.chargers))
        free = [cell for cell in usable if cell not in taken]
        if not usable:
            return
        self._send(low, free, Purpose.CHARGE)
        self._send(
            [r for r in able if r.errand and r.errand.is_to_charge], free, Purpose.FULL_CHARGE
        )
        if fleet.controls.stopped:
            return
        at_once = min(len(usable), math.ceil(len(robots) / _SHARE_AT_ONCE))
        self._stagger([robot for robot in able if not robot.has_charger], free, at_once)
        idle = [r for r in able if planning.now - self._busy_at[r] >= _IDLE_STEPS and not r.errand]
        self._send(
            [r for r in idle if self._has_room(r) and not r.is_charging], free, Purpose.TOP_UP
        )

    def _has_room(self, robot: Robot, room: float = _WORTH_A_TRIP) -> bool:
        return _battery(robot).level < min(self._fleet.settings.charged_level - room, FULL_ENOUGH)

    def _follow(self, robot: Robot) -> None:
        """End a charge that is done, and give up a charger that the robot cannot get to."""
        fleet, planning, errand = self._fleet, self._fleet.planning, robot.errand
        if errand is None or not robot.has_charger:
            return
        lost = errand.cell in planning.closed or errand.cell not in planning.floor.chargers
        if not errand.docked:
            lost = lost or not robot.in_service or self._way(robot, errand.cell) == FOREVER
        if lost and errand.purpose == Purpose.FULL_CHARGE:
            set_errand(fleet, robot, Errand(errand.purpose, ANY_CHARGER))
        elif lost or (errand.docked and self._has_enough(robot, errand.purpose)):
            set_errand(fleet, robot, None)

    def _has_enough(self, robot: Robot, purpose: Purpose) -> bool:
        """It goes on charging after that, until it gets a task or must give way."""
        level, outlook = _battery(robot).level, self._outlook
        if purpose == Purpose.FULL_CHARGE:
            return level >= _FULL
        work = outlook.work if purpose == Purpose.CHARGE else 0.0
        enough = outlook.range_of(robot) >= work * _GENEROUS + 3 * outlook.task
        return enough or level >= self._fleet.settings.charged_level

    def _stagger(self, able: list[Robot], free: list[Cell], at_once: int) -> None:
        """`able` are the robots without a charger, lowest first."""
        outlook, now = self._outlook, self._fleet.planning.now
        # A robot that lacks less than a trip would cost had better leave the rest to others.
        worth_it = outlook.work - outlook.changeover
        needy = [r for r in able if outlook.range_of(r) < worth_it and self._has_room(r)]
        needy = needy or [r for r in able[:1] if self._is_in_danger(r)]
        if not needy:
            return
        ranges, lowest = list(map(outlook.range_of, needy)), _battery(needy[0])
        charging = sum(robot.has_charger for robot in self._busy_at)
        if not free or charging >= at_once:
            docked = [r for r in self._turns if r.errand and r.errand.docked and r.in_service]
            if in_danger := self._is_in_danger(needy[0]):
                docked = [r for r in docked if self._is_in_reach(needy[0], r.anchor)]
            robot = max(docked, key=lambda robot: _battery(robot).level, default=None)
            if robot is None or robot.errand is None:
                return
            (step, level), own = self._turns[robot], _battery(robot).level
            has_had_its_turn = (
                robot.errand.purpose != Purpose.FULL_CHARGE
                and own >= max(level + _LEAST_CHARGE, lowest.level + _WORTH_A_TRIP / 2)
                and outlook.pressed(ranges, at_once, now - step + outlook.changeover)
            )
            in_danger = in_danger and own >= lowest.level + _LEAST_LEAD
            if not (has_had_its_turn or (in_danger and not free)):
                return
            free.append(robot.errand.cell)
            set_errand(self._fleet, robot, None)
            charging = min(charging, at_once) - 1
            if low := [each for each in needy if outlook.is_spent(each)]:
                self._send(low[:1] if in_danger else low, free, Purpose.CHARGE, 1)
                return
        count = outlook.pressed(
            ranges, at_once, _USUAL_CHARGE / lowest.charging + outlook.changeover
        )
        self._send(
            [r for r in needy[:count] if not r.errand], free, Purpose.CHARGE, at_once - charging
        )

    def _is_in_danger(self, robot: Robot) -> bool:
        """It has waited so long that it only just reaches a charger above its reserve."""
        battery, ranges = _battery(robot), self._fleet.planning.ranges
        way = ranges.home(robot.pace).item(robot.anchor) * battery.driving
        wait = 2 * self._outlook.changeover * battery.standing
        return bool(battery.level - way - wait < self._fleet.settings.reserve + LEVEL_STEP)

    def _send(
        self, robots: list[Robot], free: list[Cell], purpose: Purpose, most: float = math.inf
    ) -> None:
        """The pairs that waste least go first. The chargers that are given leave `free`."""
        pairs = sorted(
            (cost, robot.number, cell)
            for robot in robots
            for cell in free
            if (cost := self._cost(robot, cell, purpose)) is not None
        )
        for _, number, cell in pairs:
            robot = self._fleet.planning.by_number[number]
            if most > 0 and cell in free and not robot.has_charger:
                most -= 1
                free.remove(cell)
                was_told = robot.errand and robot.errand.purpose == Purpose.FULL_CHARGE
                if robot.errand and not was_told:
                    self._fleet.agenda.notices.append(
                        f"{robot.name} must charge, and does not go where it was sent"
                    )
                set_errand(
                    self._fleet, robot, Errand(Purpose.FULL_CHARGE if was_told else purpose, cell)
                )

    def _cost(self, robot: Robot, cell: Cell, purpose: Purpose) -> float | None:
        """None if this charger is not for this robot now."""
        planning, battery = self._fleet.planning, _battery(robot)
        other = planning.by_number.get(planning.claims.ends.item(cell))
        if other and other is not robot and other.is_charging and other.battery:
            lead = other.battery.level - battery.level
            if self._has_room(other) and lead < (_LEAST_CHARGE if purpose == Purpose.TOP_UP else 0):
                return None
        wait, way = self._busy_for(robot), self._way(robot, cell)
        if wait > self._outlook.changeover or not self._is_in_reach(robot, cell):
            return None
        doubt = self._outlook.changeover * 10 * (cell in self._fleet.controls.dead_chargers)
        return wait + way + doubt + _PER_STEP_OF_RANGE * self._outlook.range_of(robot)

    def _is_in_reach(self, robot: Robot, cell: Cell) -> bool:
        """Above its reserve, or else as near as any."""
        battery, way = _battery(robot), self._way(robot, cell)
        steps = (self._busy_for(robot) + way) * IN_TRAFFIC
        home = self._fleet.planning.ranges.home(robot.pace).item(self._free_at(robot))
        has_enough = (
            steps * battery.driving <= battery.level - LEVEL_STEP - self._fleet.settings.reserve
        )
        return way < FOREVER and (has_enough or way <= home)

    def _busy_for(self, robot: Robot) -> int:
        planning = self._fleet.planning
        if not robot.task:
            return 0
        if robot.number in planning.availability.stranded:
            return FOREVER
        return max(0, robot.route.done_at(robot.route.actions[-1].sequence) - planning.now)

    def _free_at(self, robot: Robot) -> Cell:
        record = self._fleet.planning.record_of(robot)
        return record.remaining[-1].cell if record else robot.anchor

    def _way(self, robot: Robot, cell: Cell) -> int:
        ticks = self._fleet.planning.roads.travel.time(self._free_at(robot), cell, robot.pace)
        return ticks // TICKS if ticks < FOREVER else FOREVER
