"""Picks out the waiting orders that bear on charging."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.fleet.charging.forecast import IDLE_STEPS, Forecast, battery_of
from mapd_coordinator.fleet.charging.levels import Levels
from mapd_coordinator.model.errand import Purpose
from mapd_coordinator.model.layout import Cell, Indexes, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.policies.eligibility import may_take, need_for
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.timeline import Outset

_SCHEDULED = Purpose.TOP_UP, Purpose.CHARGE
"""The errands that a pressing order may call off. It never calls off an operator's errand."""
_NO_ORDERS: Indexes = np.zeros(0, np.intp)


class LongOrder(NamedTuple):
    """An order that no battery lasts for now, and the robot that is to charge for it."""

    robot: Robot
    chargers: frozenset[Cell]
    """The chargers from which that robot, when full, could do the order."""


class Demand:
    def __init__(self, planning: PlanningState, levels: Levels, forecast: Forecast) -> None:
        self._planning, self._levels, self._forecast = planning, levels, forecast
        self.wanted: set[Robot] = set()
        """For each pressing order, the robot that can start it soonest on its present battery."""
        self._waits_since: dict[Robot, int] = {}
        """For each wanted robot that neither works nor charges, the step at which that began."""
        self.long_order: LongOrder | None = None
        self.out_of_range = _NO_ORDERS
        """The numbers of the orders that not even a full battery would last for."""

    def update(self) -> None:
        planning = self._planning
        self.wanted, self.long_order, self.out_of_range = set(), None, _NO_ORDERS
        if planning.with_battery and planning.queue:
            robots = [
                r for r in planning.robots.values() if r.in_service and r.state not in REMOVED
            ]
            rows = np.flatnonzero(planning.queue.possible(planning.roads))
            self._want_robots(robots, rows[planning.queue.priorities[rows] > 0])
            self._find_long_orders(robots, rows)
        since = dict.fromkeys(self.wanted, planning.now) | self._waits_since
        self._waits_since = {
            robot: step
            for robot, step in since.items()
            if not (robot.task or robot.is_charging)
            if robot in self.wanted or (planning.queue and self._is_passed_over(robot))
        }

    def _is_passed_over(self, robot: Robot) -> bool:
        """It was wanted, and has not taken the order, so the order no longer keeps it waiting.

        The way may take much longer than on an empty floor, where others must be passed.
        """
        now = self._planning.now
        return now - self._waits_since.get(robot, now) >= IDLE_STEPS

    def _want_robots(self, robots: list[Robot], rows: Indexes) -> None:
        """Choose a robot for each of the pressing orders in `rows`.

        If those orders outnumber the robots, no robot is chosen: the orders then get done soonest
        when every charge runs to its end.
        """
        if len(rows) > len(robots):
            return
        rows = self._by_rank(rows)
        able = [r for r in robots if not r.errand or r.errand.purpose in _SCHEDULED]
        able = [robot for robot in able if not self._is_passed_over(robot)]
        for robot in sorted(able, key=lambda r: (self._forecast.busy_for(r), r.has_charger)):
            if not len(rows):
                return
            if (can := self._can_take(robot, rows)).any():
                self.wanted.add(robot)
                rows = np.delete(rows, can.argmax())

    def _find_long_orders(self, robots: list[Robot], rows: Indexes) -> None:
        # The fullest robot can nearly always take every order, and then the others are not asked.
        robots = sorted(robots, key=lambda r: -r.battery.spare if r.battery else -1.0)
        tight = rows
        for robot in robots:
            if not len(tight):
                return
            tight = tight[~self._can_take(robot, tight, self._forecast.trip)]
        self._judge([robot for robot in robots if robot.battery], self._by_rank(tight))

    def _judge(self, robots: list[Robot], rows: Indexes) -> None:
        """Set `long_order` and `out_of_range`.

        `rows` are the orders that no battery surely lasts for now, the highest rank first. The long
        order is the first of them that some robot could do after a charge at an open charger.
        """
        has_robot, is_possible = np.zeros((2, len(rows)), bool)
        first, planning = len(rows), self._planning
        chargers = list(filter(planning.roads.open.item, planning.floor.chargers))
        for robot in robots:
            if first == 0 and is_possible.all():
                break
            if not (own := self._is_for(robot, rows)).any():
                continue
            when_full = own & (self._need_from_charger(robot, rows) <= self._full_spare(robot))
            has_robot |= own
            is_possible |= when_full | self._can_take(robot, rows)
            if len(chargers) < len(planning.floor.chargers):
                when_full &= self._can_take_from(chargers, robot, rows)
            if when_full[:first].any():
                index = int(when_full.argmax())
                order = LongOrder(robot, self._chargers_for(robot, rows[index], chargers))
                if not self._is_ready(order):
                    first, self.long_order = index, order
        self.out_of_range = self._planning.queue.numbers[rows[has_robot & ~is_possible]]

    def _can_take(self, robot: Robot, rows: Indexes, margin: float = 0.0) -> Mask:
        """Which of these orders a robot could take after its task, with steps of `margin` left."""
        planning = self._planning
        outset = Outset(self._forecast.free_at(robot), pace=robot.pace)
        ticks = planning.roads.travel.earliest(np.array([outset.row]), 0)[
            planning.queue.pickups[rows]
        ]
        is_near = ticks < FOREVER
        return is_near & may_take(planning, robot, ticks * is_near + int(margin * TICKS), rows)

    def _is_for(self, robot: Robot, rows: Indexes) -> Mask:
        """Which of these orders the robot can reach, and name no other robot."""
        planning, queue = self._planning, self._planning.queue
        region = planning.roads.regions[self._forecast.free_at(robot)]
        is_near = planning.roads.regions[queue.pickups[rows]] == region
        return np.asarray(is_near & (queue.for_only("") | queue.for_only(robot.name))[rows])

    def _need_from_charger(self, robot: Robot, rows: Indexes) -> NDArray[np.float64]:
        ticks = self._planning.ranges.from_chargers(robot.pace)[self._planning.queue.pickups[rows]]
        return need_for(self._planning, robot, ticks, rows)

    def _can_take_from(self, chargers: list[Cell], robot: Robot, rows: Indexes) -> Mask:
        """Which of these orders the robot could take after a full charge at one of `chargers`."""
        planning = self._planning
        if not chargers:
            return np.zeros(len(rows), bool)
        outsets = np.array([Outset(cell, pace=robot.pace).row for cell in chargers])
        ticks = planning.roads.travel.earliest(outsets, 0)[planning.queue.pickups[rows]]
        return need_for(planning, robot, ticks, rows) <= self._full_spare(robot)

    def _chargers_for(self, robot: Robot, row: int, chargers: list[Cell]) -> frozenset[Cell]:
        planning = self._planning
        pickup, time = planning.queue.pickups.item(row), planning.roads.travel.time
        ticks = np.array([time(cell, pickup, robot.pace) for cell in chargers], np.int32)
        needs = need_for(planning, robot, ticks, np.full(len(ticks), row))
        most = max(self._full_spare(robot), needs.min())
        return frozenset(cell for cell, need in zip(chargers, needs, strict=True) if need <= most)

    def _is_ready(self, order: LongOrder) -> bool:
        """Whether the order's robot is full, and stands on one of the order's chargers."""
        robot = order.robot
        is_there = robot.is_charging and robot.anchor in order.chargers
        return is_there and battery_of(robot).level >= self._levels.full(robot)

    def _full_spare(self, robot: Robot) -> float:
        return self._levels.spare_at(robot, self._levels.full(robot))

    def _by_rank(self, rows: Indexes) -> Indexes:
        planning, queue = self._planning, self._planning.queue
        ranks = queue.ranks(planning.now, planning.ageing, rows)
        return rows[np.lexsort((queue.numbers[rows], -ranks))]
