"""Two facts about each cell that the reservation table does not give quickly.

One is whose route ends on the cell. The other is until when the cell is promised: a release is
never taken back, so no new route may enter a cell before a robot that is already released to it.
"""

from collections.abc import Container, Iterable

import numpy as np

from mapd_coordinator.model.layout import Cell, Indexes, Layout, Mask
from mapd_coordinator.model.moves import Moves
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.timeline import expected_arrivals

_LONG_DWELL = 10
_LATE_STEPS = 3


class Claims:
    """Each array has an entry for every cell."""

    def __init__(self, layout: Layout) -> None:
        self._near, cells = layout.near, layout.size
        self.last_released_step: Indexes = np.zeros(cells, np.intp)
        """The step of the latest released visit. No new visit may come before it."""
        self.taken_until: Indexes = np.zeros(cells, np.intp)
        """`last_released_step`, or later if a late robot is expected to need the cell longer."""
        self.overstayed: dict[int, list[Cell]] = {}
        """For each late robot, the cells that it is expected to need for longer than planned."""
        self.ends: Indexes = np.full(cells, -1, np.intp)
        """The number of the robot whose route ends there, or -1."""
        self.ends_late: Mask = np.zeros(cells, bool)
        """Whether the robot whose route ends there has a long dwell elsewhere first."""
        self._end_of: dict[int, Cell] = {}
        self._noted_to: dict[int, int] = {}

    def put_route(self, robot: Robot) -> None:
        route = robot.route
        self._forget_end(robot.number)
        end = self._end_of[robot.number] = route.cells[-1]
        self.ends[end] = robot.number
        dwells = [a.dwell for a in route.actions if robot.reached < a.sequence < route.last]
        self.ends_late[end] = sum(dwells) >= _LONG_DWELL

    def put_release(self, robot: Robot, now: int) -> None:
        route, latest, taken = robot.route, self.last_released_step, self.taken_until
        if robot.number in self.overstayed:
            self._free_overstayed(robot.number, robot.released_cells)
        first = max(route.first, self._noted_to.get(robot.number, 0))
        for index in range(first - route.first, robot.released + 1 - route.first):
            if route.steps[index] > now:
                for cell in (route.cells[index], *self._near.get(route.cells[index], ())):
                    if route.steps[index] > latest[cell]:
                        latest[cell] = taken[cell] = route.steps[index]
        self._noted_to[robot.number] = robot.released + 1

    def put_lateness(self, robots: Iterable[Robot], now: int, moves: Moves) -> None:
        """Extend `taken_until` for late robots, whose released steps cannot be moved."""
        for number in list(self.overstayed):
            self._free_overstayed(number)
        for robot in robots:
            route, reached = robot.route, robot.reached
            if reached == robot.released or route.done_at(reached + 1) + _LATE_STEPS > now:
                continue
            cells = self.overstayed[robot.number] = []
            for sequence, (step, _) in enumerate(expected_arrivals(robot, now, moves), reached):
                if sequence >= robot.rear:
                    cells.append(cell := route.cell_at(sequence))
                    self.taken_until[cell] = max(self.taken_until[cell], step + robot.pace.gap - 1)

    def _free_overstayed(self, number: int, but: Container[Cell] = ()) -> None:
        cells = self.overstayed.pop(number, ())
        if kept := [cell for cell in cells if cell in but]:
            self.overstayed[number] = kept
        for cell in cells:
            if cell not in but:
                self.taken_until[cell] = self.last_released_step[cell]

    def drop(self, number: int) -> None:
        self._free_overstayed(number)
        self._forget_end(number)
        self._noted_to.pop(number, None)

    def _forget_end(self, number: int) -> None:
        cell = self._end_of.pop(number, None)
        if cell is not None and self.ends[cell] == number:
            self.ends[cell], self.ends_late[cell] = -1, False
