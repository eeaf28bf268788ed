"""The server's board. Every change goes through here, to be stored, replicated and dispatched."""

from collections.abc import Iterator
from itertools import count

from mapd_coordinator.fleet.protocol.messages import Changes
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import Batch, Stint, Store
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import Job, State
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.planning.state.planning_state import Board
from mapd_coordinator.planning.state.reservations import ReservationTable

_REMEMBERED_FINISHES = 2000


def _newer_than(log: dict[str, int], version: int) -> Iterator[str]:
    for key in reversed(log):
        if log[key] <= version:
            return
        yield key


class Ledger:
    """Resumes from the store. `epoch` is a floor for the new epoch, which always rises."""

    def __init__(self, floor: Floor, settings: Settings, store: Store, epoch: int) -> None:
        self.store, self.settings = store, settings
        self.totals, robots, jobs = store.load()
        self.totals.epoch = max(self.totals.epoch + 1, epoch)
        self.version = (self.totals.epoch << 32) + 1
        self._oldest_version = self.version
        self._ids = count(self.version)
        self.board = Board(floor, settings.headway, settings.ageing)
        self.table = ReservationTable(settings.headway)
        self.batch = Batch(urgent=True)
        self.events: list[Job] = []
        """Each change of a task's state, until it has been published."""
        self.to_dispatch: set[str] = set()
        self.to_release: set[int] = set()
        """The robots that may have more to be released."""
        self.awaiting_turn: set[int] = set()
        """The robots whose release waits a moment, for a plan that starts where they are."""
        self.news = False
        """Something has happened that robots which have had their turn should see."""
        # Each log gives the version of an item's last change, oldest first.
        self._robot_log: dict[str, int] = {}
        self._marks_log: dict[str, int] = {}
        self._job_log: dict[str, int] = {}
        self._finish_log: dict[str, int] = {}

        self.board.now = int(self.totals.clock)
        self.board.close(frozenset(self.totals.closed))
        for job in jobs:
            self.board.put_job(job)
        for robot in robots:
            self.put_robot(robot, robot.route)

    def new_id(self) -> int:
        """Higher than every id before it, in this life of the server or an earlier one."""
        return next(self._ids)

    def find_job(self, task_id: str) -> Job | None:
        return (
            self.board.jobs.get(task_id) or self.batch.jobs.get(task_id) or self.store.find(task_id)
        )

    def put_job(self, job: Job) -> None:
        task_id = job.task.id
        before = self.board.jobs.get(task_id)
        if before is None or (before.state, before.robot) != (job.state, job.robot):
            self.events.append(job)
        self.board.put_job(job)
        self.batch.jobs[task_id] = job
        if not job.finished:
            self._log(self._job_log, task_id)
            return
        self._job_log.pop(task_id, None)
        self._log(self._finish_log, task_id)
        if len(self._finish_log) > _REMEMBERED_FINISHES:
            forgotten = self._finish_log.pop(next(iter(self._finish_log)))
            self._oldest_version = max(self._oldest_version, forgotten)
        self.totals.delivered += job.state == State.DELIVERED
        self.totals.cancelled += job.state == State.CANCELLED
        self.totals.failed += job.state == State.FAILED

    def add_robot(self, name: str, cell: Cell, condition: Condition) -> Robot:
        board = self.board
        number = next(n for n in count() if n not in board.by_number)
        route = Route(0, (cell,), (board.now,))
        robot = Robot(name, number, self.new_id(), route, condition=condition)
        self.batch.stints.append(Stint(robot.route_id, name, cell, board.now))
        self.put_robot(robot, route)
        return robot

    def put_robot(
        self, robot: Robot, route: Route | None = None, *, reserved: bool = False
    ) -> None:
        """Record any change to a robot, and with it a new route (`reserved` if in the table)."""
        if route is not None:
            robot.route = route
            robot.revision += 1
            if not reserved:
                self.table.reserve(robot.number, route)
        self.board.put_robot(robot)
        self.batch.robots[robot.name] = robot
        self.to_dispatch.add(robot.name)
        self.to_release.add(robot.number)
        self._log(self._robot_log, robot.name)

    def put_marks(self, robot: Robot) -> None:
        self.board.put_marks(robot)
        self.batch.marks[robot.name] = robot
        self._log(self._marks_log, robot.name)

    def drop_robot(self, robot: Robot) -> None:
        self.board.drop_robot(robot.name)
        self.table.clear(robot.number)
        self.batch.robots[robot.name] = None
        self.batch.marks.pop(robot.name, None)
        self.batch.departures.append((robot.route_id, self.board.now))
        self.to_dispatch.discard(robot.name)
        self._robot_log.pop(robot.name, None)
        self._marks_log.pop(robot.name, None)
        # Robots leave seldom enough for every replica to start afresh.
        self._oldest_version = self.version = self.version + 1
        self.news = True

    def close(self, cells: frozenset[Cell]) -> None:
        self.board.close(cells)
        self.totals.closed = sorted(cells)
        self.version += 1
        self.batch.urgent = self.news = True

    def changes_since(self, version: int) -> Changes:
        board = self.board
        if not self._oldest_version <= version <= self.version:
            robots, jobs = [r.copy() for r in board.robots.values()], list(board.jobs.values())
            return Changes(0, self.version, board.now, board.closed, robots, [], jobs, [])
        changes = Changes(version, self.version, board.now, board.closed, [], [], [], [])
        if version < self.version:
            for name in _newer_than(self._robot_log, version):
                changes.robots.append(board.robots[name].copy())
            for name in _newer_than(self._marks_log, version):
                robot = board.robots[name]
                changes.marks.append((robot.number, robot.released, robot.reached, robot.rear))
            changes.jobs.extend(board.jobs[key] for key in _newer_than(self._job_log, version))
            changes.finished.extend(_newer_than(self._finish_log, version))
        return changes

    def save(self) -> None:
        if self.batch:
            self.store.save(self.batch, self.totals)
            self.batch = Batch()

    def save_totals(self) -> None:
        """Save, even if nothing but the totals has changed."""
        self.batch.urgent = True
        self.save()

    def _log(self, log: dict[str, int], key: str) -> None:
        self.version += 1
        log.pop(key, None)
        log[key] = self.version
