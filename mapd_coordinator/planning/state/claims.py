"""What routes claim of each cell, apart from their visits: the stay, and the latest release."""

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask

_LONG_DWELL = 10


class Claims:
    """Each array has an entry for every cell."""

    def __init__(self, cells: int) -> None:
        self.last_released_step: Ints = np.zeros(cells, np.int32)
        """The step of the latest released visit. No new one may come before it."""
        self.ends: Indexes = np.full(cells, -1, np.intp)
        """The number of the robot whose route ends there, or -1."""
        self.ends_late: Mask = np.zeros(cells, bool)
        """Whether that robot has long work to do elsewhere first."""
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
        route, latest = robot.route, self.last_released_step
        first = max(route.first, self._noted_to.get(robot.number, 0))
        for index in range(first - route.first, robot.released + 1 - route.first):
            if route.steps[index] > now:
                cell = route.cells[index]
                latest[cell] = max(latest[cell], route.steps[index])
        self._noted_to[robot.number] = robot.released + 1

    def drop(self, number: int) -> None:
        self._forget_end(number)
        self._noted_to.pop(number, None)

    def _forget_end(self, number: int) -> None:
        cell = self._end_of.pop(number, None)
        if cell is not None and self.ends[cell] == number:
            self.ends[cell], self.ends_late[cell] = -1, False
