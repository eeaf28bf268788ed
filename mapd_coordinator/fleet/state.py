"""The server's state. Every change goes through here, to be stored, replicated and dispatched."""

from collections.abc import Iterator
from itertools import count

from mapd_coordinator.fleet.protocol.messages import Changes
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import Batch, Membership, Store
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.reservations import ReservationTable

_REMEMBERED_FINISHES = 2000


def _newer_than(log: dict[str, int], version: int) -> Iterator[str]:
    for key in reversed(log):
        if log[key] <= version:
            return
        yield key


class ServerState:
    """Resumes from the store. `epoch` is a floor for the new epoch, which always rises."""

    def __init__(self, floor: Floor, settings: Settings, store: Store, epoch: int) -> None:
        self.store, self.settings = store, settings
        self.totals, robots, records = store.load()
        self.totals.epoch = max(self.totals.epoch + 1, epoch)
        self.version = (self.totals.epoch << 32) + 1
        self._oldest_version = self.version
        self._ids = count(self.version)
        self.planning = PlanningState(floor, settings.headway, settings.ageing)
        self.table = ReservationTable(settings.headway)
        self.batch = Batch(urgent=True)
        self.events: list[TaskRecord] = []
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
        self._progress_log: dict[str, int] = {}
        self._task_log: dict[str, int] = {}
        self._finish_log: dict[str, int] = {}

        self.planning.now = int(self.totals.clock)
        self.planning.close(frozenset(self.totals.closed))
        for record in records:
            self.planning.put_task(record)
        for robot in robots:
            self.put_robot(robot, robot.route)

    def new_id(self) -> int:
        """Higher than every id before it, in this life of the server or an earlier one."""
        return next(self._ids)

    def find_task(self, task_id: str) -> TaskRecord | None:
        return (
            self.planning.records.get(task_id)
            or self.batch.records.get(task_id)
            or self.store.find(task_id)
        )

    def put_task(self, record: TaskRecord) -> None:
        task_id = record.task.id
        before = self.planning.records.get(task_id)
        if before is None or (before.state, before.robot) != (record.state, record.robot):
            self.events.append(record)
        self.planning.put_task(record)
        self.batch.records[task_id] = record
        if not record.finished:
            self._log(self._task_log, task_id)
            return
        self._task_log.pop(task_id, None)
        self._log(self._finish_log, task_id)
        if len(self._finish_log) > _REMEMBERED_FINISHES:
            forgotten = self._finish_log.pop(next(iter(self._finish_log)))
            self._oldest_version = max(self._oldest_version, forgotten)
        self.totals.delivered += record.state == TaskState.DELIVERED
        self.totals.cancelled += record.state == TaskState.CANCELLED
        self.totals.failed += record.state == TaskState.FAILED

    def add_robot(self, name: str, cell: Cell, condition: Condition) -> Robot:
        planning = self.planning
        number = next(n for n in count() if n not in planning.by_number)
        route = Route(0, (cell,), (planning.now,))
        robot = Robot(name, number, self.new_id(), route, condition=condition)
        self.batch.memberships.append(Membership(robot.route_id, name, cell, planning.now))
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
        self.planning.put_robot(robot)
        self.batch.robots[robot.name] = robot
        self.to_dispatch.add(robot.name)
        self.to_release.add(robot.number)
        self._log(self._robot_log, robot.name)

    def put_progress(self, robot: Robot) -> None:
        self.planning.put_progress(robot)
        self.batch.progress[robot.name] = robot
        self._log(self._progress_log, robot.name)

    def drop_robot(self, robot: Robot) -> None:
        self.planning.drop_robot(robot.name)
        self.table.clear(robot.number)
        self.batch.robots[robot.name] = None
        self.batch.progress.pop(robot.name, None)
        self.batch.departures.append((robot.route_id, self.planning.now))
        self.to_dispatch.discard(robot.name)
        self._robot_log.pop(robot.name, None)
        self._progress_log.pop(robot.name, None)
        # Robots leave seldom enough for every replica to start afresh.
        self._oldest_version = self.version = self.version + 1
        self.news = True

    def close(self, cells: frozenset[Cell]) -> None:
        self.planning.close(cells)
        self.totals.closed = sorted(cells)
        self.version += 1
        self.batch.urgent = self.news = True

    def changes_since(self, version: int) -> Changes:
        planning = self.planning
        if not self._oldest_version <= version <= self.version:
            robots, records = (
                [r.copy() for r in planning.robots.values()],
                list(planning.records.values()),
            )
            return Changes(0, self.version, planning.now, planning.closed, robots, [], records, [])
        changes = Changes(version, self.version, planning.now, planning.closed, [], [], [], [])
        if version < self.version:
            for name in _newer_than(self._robot_log, version):
                changes.robots.append(planning.robots[name].copy())
            for name in _newer_than(self._progress_log, version):
                robot = planning.robots[name]
                changes.progress.append((robot.number, robot.released, robot.reached, robot.rear))
            changes.records.extend(
                planning.records[key] for key in _newer_than(self._task_log, version)
            )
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
