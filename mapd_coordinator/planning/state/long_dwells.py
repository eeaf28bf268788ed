"""Finds the robots that a long dwell would keep from the chargers until their batteries are low.

    r A . . . c      While one robot dwells at station A, a robot on `r` cannot get out to charge.

So a robot is given such a task only if every robot that it would shut in lasts for the dwell. And
no robot is given a task that takes it behind another's dwell, unless it lasts for that.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Cell, Ints, Mask
from mapd_coordinator.model.regions import regions
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Route
from mapd_coordinator.planning.state.ranges import Ranges
from mapd_coordinator.planning.state.roads import Roads

RouteOf = Callable[[Robot], Route]


class Dwell(NamedTuple):
    cell: Cell
    start: int
    end: int


class LongDwells:
    def __init__(self, roads: Roads, ranges: Ranges, robots: Collection[Robot]) -> None:
        self._roads, self._ranges, self._robots = roads, ranges, robots
        self._behind = lru_cache(64)(self._cells_behind)
        self._corridors = lru_cache(64)(self._corridors_left)

    def shut_in(
        self,
        robot: Robot,
        dwells: Iterable[Dwell],
        now: int,
        route_of: RouteOf | None = None,
        margin: float = 0.0,
    ) -> Robot | None:
        """A robot that must wait for one of `robot`'s dwells, and lacks over `margin` for that.

        It must wait if it is behind the dwell, if its own task is planned to go on after it, or if
        the dwell takes the only place where it could pass another robot.
        """
        for dwell in dwells:
            routes = {
                r: route_of(r) if route_of else r.route for r in self._robots if r is not robot
            }
            corridors = self._corridors(dwell.cell, self._roads.version)
            sharing = Counter(corridors.item(_place_at(each, dwell)) for each in routes.values())
            for other, route in routes.items():
                corridor = corridors.item(_place_at(route, dwell))
                cannot_pass = corridor >= 0 and sharing[corridor] > 1
                if self._runs_low(other, route, dwell, now, margin) and (
                    cannot_pass or self._waits(route, dwell)
                ):
                    return other
        return None

    def traps(self, robot: Robot, route: Route, now: int, route_of: RouteOf | None = None) -> bool:
        """Whether a new route takes a robot behind another's dwell, for which it does not last."""
        return any(
            self._runs_low(robot, route, dwell, now) and self._waits(route, dwell)
            for other in self._robots
            if other is not robot and other.task
            for dwell in long_dwells_on(other, route_of(other) if route_of else other.route)
        )

    def _runs_low(
        self, robot: Robot, route: Route, dwell: Dwell, now: int, margin: float = 0.0
    ) -> bool:
        if not (robot.battery and robot.in_service):
            return False
        need = self._ranges.need(robot, 0, dwell.end - now, _place_at(route, dwell))
        return bool(need > robot.battery.spare + margin)

    def _waits(self, route: Route, dwell: Dwell) -> bool:
        is_behind = self.is_behind(_place_at(route, dwell), dwell.cell)
        return is_behind or _works_behind(route, dwell.cell, dwell.end)

    def is_behind(self, place: Cell, cell: Cell) -> bool:
        return bool(self._behind(cell, self._roads.version)[place])

    def _cells_behind(self, cell: Cell, _version: int) -> Mask:
        """The cells whose only way to a charger and back leads past `cell`."""
        roads = self._roads
        blocked = list(roads.floor.warehouse.with_near([cell]))
        usable = roads.open.copy()
        usable[blocked] = False
        behind = self._with_a_charger(roads.regions)
        behind &= ~self._with_a_charger(regions(roads.exits, usable))
        behind[blocked] = False
        return behind

    def _corridors_left(self, cell: Cell, _version: int) -> Ints:
        """Labels for the parts with a charger that have no junction without `cell`; else -1."""
        roads, usable = self._roads, self._roads.open.copy()
        usable[list(roads.floor.warehouse.with_near([cell]))] = False
        labels = regions(roads.exits, usable)
        is_junction = usable & (((roads.exits >= 0) & usable[roads.exits]).sum(axis=1) > 2)
        is_bare = self._with_a_charger(labels) & ~np.isin(labels, labels[is_junction])
        return np.where(is_bare, labels, -1)

    def _with_a_charger(self, labels: Ints) -> Mask:
        return np.isin(labels, labels[self._roads.floor.chargers]) & (labels >= 0)


def long_dwells_on(robot: Robot, route: Route) -> list[Dwell]:
    """Those that have yet to be released."""
    return [
        Dwell(route.cell_at(a.sequence), route.step_at(a.sequence), route.done_at(a.sequence))
        for a in route.actions
        if a.sequence > robot.released and robot.battery and robot.battery.is_long(a.dwell)
    ]


def _place_at(route: Route, dwell: Dwell) -> Cell:
    """Where a route has its robot when the dwell begins."""
    return route.cells[max(0, bisect_right(route.steps, dwell.start) - 1)]


def _works_behind(route: Route, cell: Cell, step: int) -> bool:
    """Whether a route passes a cell after this step, with work of a task still to do."""
    last = max((a.sequence for a in route.actions if a.task), default=route.first)
    work = route.between(route.first, last)
    return cell in work.cells[bisect_right(work.steps, step) :]
