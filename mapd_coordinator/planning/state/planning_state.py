"""What the token holds: robots' routes and the unfinished tasks, with indexes for planning."""

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints
from mapd_coordinator.planning.search.engine import Search
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.task_queue import TaskQueue


class PlanningState:
    """The server has the original, and each agent process a replica.

    Change a robot's fields and then tell the state, by `put_robot` or `put_progress`.
    """

    def __init__(self, floor: Floor, headway: int, ageing: int) -> None:
        size = floor.warehouse.size
        self.floor, self.headway, self.ageing = floor, headway, ageing
        self.now = 0
        """The plan step. New moves come after it."""
        self.changes = 0
        """Rises with every change that bears on who may take which task."""
        self.robots: dict[str, Robot] = {}
        self.by_number: dict[int, Robot] = {}
        self.records: dict[str, TaskRecord] = {}
        self.queue = TaskQueue(size)
        self.closed: frozenset[Cell] = frozenset()
        self.last_released_step: Ints = np.zeros(size, np.int32)
        """For each cell, the step of its latest released visit."""
        self.ends: Indexes = np.full(size, -1, np.intp)
        """For each cell, the number of the robot whose route ends there, or -1."""
        self.free_cells: Indexes = np.zeros(0, np.intp)
        self.free_steps: Indexes = np.zeros(0, np.intp)
        """By robot number, where and when it can start another task; FOREVER if it cannot."""
        self.free: set[int] = set()
        """The robots that can take a task now."""
        self.stranded: set[int] = set()
        """The robots whose route leaves their task unfinished, or ends where they cannot stay."""
        self.out_of_service: set[int] = set()
        self._end_of: dict[int, Cell] = {}
        self._noted_to: dict[int, int] = {}
        self._roads = Roads(floor, self.closed, frozenset())
        self._roads_changed = False
        self._search: Search | None = None
        self._soonest: tuple[int, Ints] | None = None

    @property
    def roads(self) -> Roads:
        if self._roads_changed:
            self._roads_changed = False
            out = (self.by_number[number] for number in self.out_of_service)
            held = frozenset(cell for robot in out for cell in robot.held_cells)
            if (self.closed, held) != (self._roads.closed, self._roads.held):
                self._roads = Roads(self.floor, self.closed, held)
                self._search = self._soonest = None
        return self._roads

    @property
    def search(self) -> Search:
        """A search that has every robot's route reserved."""
        distances = self.roads.distances
        if self._search is None:
            self._search = Search(distances, self.headway, self.last_released_step)
            for robot in self.robots.values():
                self._search.reserve(robot.number, robot.route)
        return self._search

    def soonest(self) -> Ints:
        """For each cell, the steps until any robot can finish its task and be there."""
        distances = self.roads.distances
        if self._soonest is None or self._soonest[0] != self.now:
            field = distances.earliest(self.free_cells, self.free_steps, self.now)
            self._soonest = self.now, field
        return self._soonest[1]

    def record_of(self, robot: Robot) -> TaskRecord | None:
        return self.records.get(robot.task)

    def put_task(self, record: TaskRecord) -> None:
        self.drop_task(record.task.id)
        if not record.finished:
            self.records[record.task.id] = record
        if record.state == TaskState.QUEUED:
            self.queue.add(record)

    def drop_task(self, task_id: str) -> None:
        self.changes += 1
        self.records.pop(task_id, None)
        self.queue.discard(task_id)

    def close(self, cells: frozenset[Cell]) -> None:
        """Set all the closed cells."""
        self.closed, self._roads_changed = cells, True
        for robot in self.robots.values():
            self._classify(robot)

    def put_robot(self, robot: Robot) -> None:
        """Add a robot, or take note of any change to it. Put its task first."""
        number = robot.number
        if number >= len(self.free_cells):
            more = number + 1 - len(self.free_cells)
            self.free_cells = np.pad(self.free_cells, (0, more))
            self.free_steps = np.pad(self.free_steps, (0, more), constant_values=FOREVER)
        self.robots[robot.name] = self.by_number[number] = robot
        self._forget_end(number)
        self._end_of[number] = robot.route.cells[-1]
        self.ends[robot.route.cells[-1]] = number
        if self._search is not None:
            self._search.reserve(number, robot.route)
        self._note_release(robot)
        self._classify(robot)

    def put_progress(self, robot: Robot) -> None:
        """Take note of a change to `released`, `reached` or `rear` alone."""
        self._note_release(robot)
        if not robot.task or robot.condition != Condition.ACTIVE:
            self._classify(robot)

    def drop_robot(self, name: str) -> None:
        self.changes += 1
        number = self.robots.pop(name).number
        del self.by_number[number]
        self._forget_end(number)
        self._noted_to.pop(number, None)
        for group in (self.free, self.stranded, self.out_of_service):
            group.discard(number)
        self.free_steps[number] = FOREVER
        self._roads_changed, self._soonest = True, None
        if self._search is not None:
            self._search.clear(number)

    def _forget_end(self, number: int) -> None:
        cell = self._end_of.pop(number, None)
        if cell is not None and self.ends[cell] == number:
            self.ends[cell] = -1

    def _note_release(self, robot: Robot) -> None:
        route, last_released_step = robot.route, self.last_released_step
        first = max(route.first, self._noted_to.get(robot.number, 0))
        for index in range(first - route.first, robot.released + 1 - route.first):
            if route.steps[index] > self.now:
                cell = route.cells[index]
                last_released_step[cell] = max(last_released_step[cell], route.steps[index])
        self._noted_to[robot.number] = robot.released + 1

    def _classify(self, robot: Robot) -> None:
        number, route = robot.number, robot.route
        self.free.discard(number)
        self.stranded.discard(number)
        self._soonest, self.changes = None, self.changes + 1
        if robot.condition != Condition.ACTIVE:
            self.out_of_service.add(number)
            self.free_steps[number], self._roads_changed = FOREVER, True
            return
        if number in self.out_of_service:
            self.out_of_service.remove(number)
            self._roads_changed = True

        end = route.cells[-1]
        rest_at = self.floor.parking if robot.leaving and not robot.task else self.floor.safe
        if not rest_at[end] or end in self.closed:
            self.stranded.add(number)
        free_at = robot.released if robot.revocable else route.last
        available = not robot.leaving
        if record := self.records.get(robot.task):
            if sum([action.sequence > robot.reached for action in route.actions]) == len(
                record.remaining
            ):
                free_at = route.actions[-1].sequence
            else:
                self.stranded.add(number)
                available = False
        elif available and free_at == robot.released:
            self.free.add(number)
        self.free_cells[number] = route.cell_at(free_at)
        self.free_steps[number] = route.done_at(free_at) if available else FOREVER
