"""Applies the charging rules once a step: first those that end charges, then those that start."""

import math
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from mapd_coordinator.fleet.charging.forecast import battery_of
from mapd_coordinator.fleet.charging.matching import Matching
from mapd_coordinator.fleet.charging.rules import Rules
from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.errand import ANY_CHARGER, Errand, ErrandEvent, Purpose
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED


class Cause(Enum):
    NONE_OPEN = auto()
    WANTED = auto()
    NO_WAY = auto()
    IN_USE = auto()


class Wait(NamedTuple):
    """Why a robot that should charge has no charger."""

    cause: Cause
    charger: Cell = ANY_CHARGER
    """The charger to which it has found no way."""


class Schedule:
    def __init__(self, fleet: ServerState, rules: Rules, matching: Matching) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._rules, self._matching = rules, matching
        self._reviewed: set[Robot] = set()
        self._free: list[Cell] = []
        """The chargers that are open, and kept for no robot."""
        self._keeping: dict[Cell, Robot] = {}
        """The chargers on which wanted robots charge on, although their charges have ended."""
        self.cut_off: list[Robot] = []
        """The robots that are low or told to charge, and find no way to any open charger."""

    def review(self, robots: list[Robot]) -> None:
        """`robots` are all that have a battery."""
        rules, matching, self._reviewed = self._rules, self._matching, set(robots)
        matching.review(robots)
        for robot in robots:
            self._end_if_due(robot)
        usable = self._usable() if robots else []
        able = [r for r in robots if r.in_service and r.state not in REMOVED]
        self.cut_off = [
            robot
            for robot in able
            if usable and (rules.is_low(robot) or rules.is_told(robot)) and not robot.is_charging
            if all(matching.finds_no_way(robot, cell, now=False) for cell in usable)
        ]
        if usable and not self._fleet.controls.stopped:
            taken = {robot.errand.cell for robot in robots if robot.errand and robot.has_charger}
            free = [cell for cell in usable if cell not in taken]
            self._keeping = {
                r.anchor: r for r in filter(rules.keeps_charger, able) if r.anchor in free
            }
            self._free = [cell for cell in free if cell not in self._keeping]
            self._start(able, rules.most_at_once(len(robots), len(usable)))

    def wait_of(self, robot: Robot) -> Wait | None:
        rules = self._rules
        if robot.has_charger or robot.task or robot.battery is None or robot not in self._reviewed:
            return None
        if not (rules.is_low(robot) or rules.is_told(robot) or rules.is_idle(robot)):
            return None
        if not (usable := self._usable()):
            return Wait(Cause.NONE_OPEN)
        if rules.is_wanted(robot):
            return Wait(Cause.WANTED)
        options = [cell for cell in usable if cell in self._free] or usable
        if all(self._matching.finds_no_way(robot, cell, now=False) for cell in options):
            return Wait(Cause.NO_WAY, options[0])
        return Wait(Cause.IN_USE)

    def _usable(self) -> list[Cell]:
        return list(filter(self._planning.roads.open.item, self._planning.floor.chargers))

    def _end_if_due(self, robot: Robot) -> None:
        planning, rules, errand = self._planning, self._rules, robot.errand
        if errand is None or not robot.has_charger:
            return
        is_lost = errand.cell in planning.closed or errand.cell not in planning.floor.chargers
        if not (is_lost or errand.docked):
            is_lost = not robot.in_service or self._matching.finds_no_way(robot, errand.cell)
        is_done = errand.docked and (rules.is_full(robot) or rules.has_enough(robot))
        if is_lost:
            errands.apply(self._fleet, robot, ErrandEvent.LOSE)
        elif is_done or rules.is_wanted(robot):
            errands.apply(self._fleet, robot, ErrandEvent.STOP)

    def _start(self, able: list[Robot], at_once: int) -> None:
        rules = self._rules

        def waiting() -> list[Robot]:
            return [r for r in able if not (r.has_charger or rules.is_wanted(r))]

        self._send(filter(rules.is_low, waiting()), Purpose.CHARGE)
        self._send(filter(rules.is_told, waiting()), Purpose.FULL_CHARGE)
        self._send(
            (r for r in waiting() if not r.errand and rules.chargers_for_long_order(r)),
            Purpose.CHARGE,
            suits=lambda robot, cell: cell in rules.chargers_for_long_order(robot),
        )
        room = at_once - sum(robot.has_charger for robot in able)
        if room > 0 and self._free:
            early = rules.due_early(waiting(), at_once)
            self._send((robot for robot in early if not robot.errand), Purpose.CHARGE, room)
            self._hand_over(able, list(filter(rules.is_low, waiting())), at_once)
        else:
            self._hand_over(able, waiting(), at_once)
        self._send(filter(rules.is_idle, waiting()), Purpose.TOP_UP, suits=self._is_spare)

    def _hand_over(self, able: list[Robot], waiting: list[Robot], at_once: int) -> None:
        """The fullest robot that must give way does so, if another can come for its charger."""
        docked = [robot for robot in able if robot.errand and robot.errand.docked]
        docked += self._keeping.values()
        for robot in sorted(docked, key=lambda robot: -battery_of(robot).level):
            others = self._rules.gives_way(robot, waiting, at_once)
            others = list(filter(self._rules.is_low, others)) or [r for r in others if not r.errand]
            if any(self._matching.pairs(others, [robot.anchor])):
                errands.apply(self._fleet, robot, ErrandEvent.STOP)
                self._free.append(robot.anchor)
                self._send(others, Purpose.CHARGE, 1)
                return

    def _is_spare(self, robot: Robot, cell: Cell) -> bool:
        other = self._planning.by_number.get(self._planning.claims.ends.item(cell))
        if other is None or other is robot or other.battery is None:
            return True
        needs_it = other.is_charging or other.battery.level < battery_of(robot).level
        return not needs_it or self._rules.may_displace(robot, other)

    def _send(
        self,
        robots: Iterable[Robot],
        purpose: Purpose,
        most: float = math.inf,
        suits: Callable[[Robot, Cell], bool] = lambda robot, cell: True,
    ) -> None:
        """Give free chargers to `most` of these robots."""
        for robot, cell in self._matching.pairs(robots, self._free) if self._free else ():
            if most > 0 and cell in self._free and not robot.has_charger and suits(robot, cell):
                most -= 1
                self._free.remove(cell)
                if robot.errand and not robot.errand.is_to_charge:
                    words = f"{robot.name} must charge, and does not go where it was sent"
                    self._fleet.agenda.notices.append(words)
                errands.apply(self._fleet, robot, ErrandEvent.GIVE, Errand(purpose, cell))
