"""Where and when each robot can start another task."""

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Indexes
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import NEVER
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.state.stops import stops_left
from mapd_coordinator.planning.state.timeline import Outset, planned_outset
from mapd_coordinator.planning.state.travel_times import GOING

_NO_OUTSET = Outset(0, going=NEVER * TICKS).row


class Availability:
    """Robots are named by their numbers."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self.cells: Indexes = np.zeros(0, np.intp)
        self.steps: Indexes = np.zeros(0, np.intp)
        """NEVER for a robot that can start no task."""
        self.outsets: Indexes = np.zeros((0, len(_NO_OUTSET)), np.intp)
        """The same as rows for `TravelTimes`, with headings and paces."""
        self.free: set[int] = set()
        """The robots that can take a task now."""
        self.stranded: set[int] = set()
        """Those whose route leaves a task or an errand undone, or ends where they cannot stay."""
        self.out_of_service: set[int] = set()
        self.with_a_way_on: set[int] = set()
        """Those whose route may go on beyond its release. It can have others too."""

    def put(self, robot: Robot, record: TaskRecord | None, closed: frozenset[Cell]) -> None:
        number, route = robot.number, robot.route
        if (more := number + 1 - len(self.cells)) > 0:
            self.cells = np.pad(self.cells, (0, more))
            self.steps = np.pad(self.steps, (0, more), constant_values=NEVER)
            self.outsets = np.vstack((self.outsets, [_NO_OUTSET] * more))
        self.drop(number)
        if robot.released < route.last:
            self.with_a_way_on.add(number)
        if not robot.in_service:
            self.out_of_service.add(number)
            return
        if robot.ends_in_long_dwell:
            return
        end = route.cells[-1]
        rest_at = self._floor.parking if robot.leaving and not robot.task else self._floor.resting
        if not rest_at[end] or end in closed:
            self.stranded.add(number)
        free_at = robot.released if robot.revocable else route.last
        available = robot.takes_tasks
        if record:
            if not stops_left(robot, route, record):
                free_at = route.actions[-1].sequence
            else:
                self.stranded.add(number)
                available = False
        elif not robot.errand_is_on(route):
            self.stranded.add(number)
        elif available and free_at == robot.released:
            self.free.add(number)
        self.cells[number] = route.cell_at(free_at)
        if available:
            outset = planned_outset(robot, route, free_at, self._floor.moves)
            self.steps[number], self.outsets[number] = outset.going // TICKS, outset.row

    def drop(self, number: int) -> None:
        self.free.discard(number)
        self.stranded.discard(number)
        self.out_of_service.discard(number)
        self.with_a_way_on.discard(number)
        self.steps[number], self.outsets[number, GOING] = NEVER, NEVER * TICKS
