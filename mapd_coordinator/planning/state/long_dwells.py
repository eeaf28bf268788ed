"""Finds the robots that a long dwell would keep from the chargers until their batteries are low.

    r A . . . c      While one robot dwells at station A, a robot on `r` cannot get out to charge.

So a robot is given such a task only if every robot that it would shut in lasts for the dwell.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from itertools import product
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

    def shut_in(
        self,
        robot: Robot,
        dwells: Iterable[Dwell],
        now: int,
        route_of: RouteOf | None = None,
        margin: float = 0.0,
    ) -> Robot | None:
        """A robot that must wait for one of `robot`'s dwells, and lacks over `margin` for that.

        It must wait if it is behind the dwell, or if its own task is planned to go on after it.
        """
        for (cell, start, end), other in product(dwells, self._robots):
            if other is robot or not (other.battery and other.in_service):
                continue
            route = route_of(other) if route_of else other.route
            place = route.cells[max(0, bisect_right(route.steps, start) - 1)]
            if self._ranges.need(other, 0, end - now, place) <= other.battery.spare + margin:
                continue
            if self.is_behind(place, cell) or _works_behind(route, cell, end):
                return other
        return None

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

    def _with_a_charger(self, labels: Ints) -> Mask:
        return np.isin(labels, labels[self._roads.floor.chargers]) & (labels >= 0)


def long_dwells_on(robot: Robot, route: Route) -> list[Dwell]:
    """Those that have yet to be released."""
    return [
        Dwell(route.cell_at(a.sequence), route.step_at(a.sequence), route.done_at(a.sequence))
        for a in route.actions
        if a.sequence > robot.released and robot.battery and robot.battery.is_long(a.dwell)
    ]


def _works_behind(route: Route, cell: Cell, step: int) -> bool:
    """Whether a route passes a cell after this step, with work of a task still to do."""
    last = max((a.sequence for a in route.actions if a.task), default=route.first)
    work = route.between(route.first, last)
    return cell in work.cells[bisect_right(work.steps, step) :]
