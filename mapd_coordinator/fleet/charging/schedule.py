"""Who charges when, and for how long.

Robots are sent as late as still lets each have its turn before it runs low, so their charges come
one after another. A charge ends when it is full, is enough for all known work, or others need it.
"""

import math
from typing import NamedTuple

from mapd_coordinator.fleet.charging.matching import Matching
from mapd_coordinator.fleet.charging.outlook import Outlook, battery_of
from mapd_coordinator.fleet.robots.errands import set_errand
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.errand import ANY_CHARGER, Errand, Purpose
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.warehouse import Cell

_FULL = 0.98
_USUAL_CHARGE, _FAIR_CHARGE = 0.6, 0.25
_LEAD = 0.1
"""A robot gives way only to one that has so much less."""
_SHARE_AT_ONCE = 4
"""Unless they are idle or low already, one in so many robots charges at a time."""
_IDLE_STEPS = 8
_GENEROUS = 1.2
"""A little more charge costs far less than another trip."""
_TRIPS_EARNED = 8
"""A charge gives at least so many times what the way to it has cost."""


class _Since(NamedTuple):
    step: int
    level: float


class Schedule:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._outlook = fleet, Outlook(fleet)
        self._matching = Matching(fleet, self._outlook)
        self._docked: dict[Robot, _Since] = {}
        self._idle_since: dict[Robot, int] = {}
        self._sent: dict[Robot, int] = {}

    def review(self) -> None:
        planning, outlook, send = self._fleet.planning, self._outlook, self._matching.send
        robots = [planning.by_number[number] for number in sorted(planning.with_battery)]
        outlook.update()
        self._watch(robots)
        for robot in robots:
            self._follow(robot)
        usable = list(filter(planning.roads.open.item, planning.floor.chargers))
        if not usable or self._fleet.controls.stopped:
            return
        taken = {robot.errand.cell for robot in robots if robot.errand}
        free = [cell for cell in usable if cell not in taken]
        able = [r for r in robots if r.in_service and r.state not in REMOVED and not r.has_charger]
        able.sort(key=outlook.range_of)
        send(list(filter(outlook.is_spent, able)), free, Purpose.CHARGE)
        send([r for r in able if r.errand and r.errand.is_to_charge], free, Purpose.FULL_CHARGE)
        at_once = min(len(usable), math.ceil(len(robots) / _SHARE_AT_ONCE))
        self._rescue([robot for robot in able if not robot.has_charger])
        self._stagger([robot for robot in able if not robot.has_charger], free, at_once)
        idle = [r for r in able if planning.now - self._idle_since[r] >= _IDLE_STEPS]
        idle = [r for r in idle if outlook.has_room(r) and not (r.errand or r.is_charging)]
        send(idle, free, Purpose.TOP_UP)

    def _watch(self, robots: list[Robot]) -> None:
        now, docked = self._fleet.planning.now, self._docked
        self._idle_since = {r: now if r.task else self._idle_since.get(r, now) for r in robots}
        self._docked = {
            robot: docked.get(robot, _Since(now, battery_of(robot).level))
            for robot in robots
            if robot.errand and robot.errand.docked
        }
        for robot, sent in self._sent.items():
            if robot in self._docked:
                self._outlook.note_changeover(now - sent)
        on_the_way = (r for r in robots if r.has_charger and r not in self._docked)
        self._sent = {robot: self._sent.get(robot, now) for robot in on_the_way}

    def _follow(self, robot: Robot) -> None:
        """End a charge that is done, and give up a charger that the robot cannot get to."""
        fleet, planning, errand = self._fleet, self._fleet.planning, robot.errand
        if errand is None or not robot.has_charger:
            return
        lost = errand.cell in planning.closed or errand.cell not in planning.floor.chargers
        if not errand.docked:
            lost |= not robot.in_service or self._matching.way(robot, errand.cell) == FOREVER
        if lost and errand.purpose == Purpose.FULL_CHARGE:
            set_errand(fleet, robot, Errand(errand.purpose, ANY_CHARGER))
        elif lost or (errand.docked and self._has_enough(robot, errand.purpose)):
            set_errand(fleet, robot, None)

    def _has_enough(self, robot: Robot, purpose: Purpose) -> bool:
        """It goes on charging after that, until it gets a task or must give way."""
        level, outlook = battery_of(robot).level, self._outlook
        if purpose == Purpose.FULL_CHARGE:
            return level >= _FULL
        work = outlook.work * _GENEROUS if purpose == Purpose.CHARGE else 0.0
        enough = outlook.range_of(robot) >= work + 3 * outlook.task_of(robot)
        is_worth_it = purpose == Purpose.TOP_UP or self._has_earned_its_trip(robot)
        return (enough and is_worth_it) or level >= self._fleet.settings.charged_level

    def _has_earned_its_trip(self, robot: Robot) -> bool:
        """Or robots that are all low would spend what they get on taking turns."""
        (step, level), battery = self._docked[robot], battery_of(robot)
        changeover = self._outlook.changeover
        has_gained = battery.level - level >= _TRIPS_EARNED * changeover * battery.driving
        return has_gained and self._fleet.planning.now - step >= changeover

    def _may_give_way(self, other: Robot) -> list[Robot]:
        """The robots on chargers that could make room for another, fullest first."""
        least = battery_of(other).level + _LEAD
        able = [r for r in self._docked if r.has_charger and r.in_service]
        able = [r for r in able if battery_of(r).level >= least and self._has_earned_its_trip(r)]
        return sorted(able, key=lambda robot: -battery_of(robot).level)

    def _rescue(self, able: list[Robot]) -> None:
        """`able` are the robots without a charger, lowest first."""
        for robot in filter(self._outlook.is_in_danger, able):
            for other in self._may_give_way(robot):
                if not robot.task and self._matching.is_in_reach(robot, other.anchor):
                    set_errand(self._fleet, other, None)
                    self._matching.send([robot], [other.anchor], Purpose.CHARGE)
                    break

    def _stagger(self, able: list[Robot], free: list[Cell], at_once: int) -> None:
        outlook, send = self._outlook, self._matching.send
        # A robot that lacks less than a trip would cost had better leave the rest to others.
        worth_it = outlook.work - outlook.changeover
        needy = [r for r in able if outlook.range_of(r) < worth_it and outlook.has_room(r)]
        if not needy:
            return
        ranges = list(map(outlook.range_of, needy))
        room = at_once - sum(robot.has_charger for robot in self._idle_since)
        if room <= 0 or not free:
            if (robot := self._whose_turn_is_over(needy[0], ranges, at_once)) is None:
                return
            free.append(robot.anchor)
            set_errand(self._fleet, robot, None)
            if spent := list(filter(outlook.is_spent, needy)):
                send(spent, free, Purpose.CHARGE, 1)
                return
            room = 1
        turn = _USUAL_CHARGE / battery_of(needy[0]).charging + outlook.changeover
        pressed = needy[: outlook.pressed(ranges, at_once, turn)]
        send([robot for robot in pressed if not robot.errand], free, Purpose.CHARGE, room)

    def _whose_turn_is_over(self, lowest: Robot, ranges: list[float], at_once: int) -> Robot | None:
        """One that has had as long as each of those that wait can have."""
        for robot in self._may_give_way(lowest):
            (step, level), outlook = self._docked[robot], self._outlook
            turn = self._fleet.planning.now - step + outlook.changeover
            if (
                not (robot.errand and robot.errand.purpose == Purpose.FULL_CHARGE)
                and battery_of(robot).level >= level + _FAIR_CHARGE
                and outlook.pressed(ranges, at_once, turn)
            ):
                return robot
        return None
