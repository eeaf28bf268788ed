"""The server's state. Every change goes through here, to be stored, replicated and dispatched."""

from itertools import count

from mapd_coordinator.fleet.agenda import Agenda
from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.fleet.protocol.change_log import ChangeLog
from mapd_coordinator.fleet.robots.halts import Halt
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import Departure, Store
from mapd_coordinator.fleet.storage.unit_of_work import UnitOfWork
from mapd_coordinator.model.errand import Errand
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.history import Membership
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.logbook import TaskEvent
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.robot_state import RobotState
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES

_EVENTS_AN_EPOCH = 10_000
"""Epochs go by the second, so a new journal's events are numbered above an older one's."""


class ServerState:
    """Shared by the parts of the server, and seen by nothing outside `fleet`.

    It resumes from the store. `epoch` is a floor for the new epoch, which always rises.
    """

    def __init__(self, floor: Floor, settings: Settings, store: Store, epoch: int) -> None:
        self.totals, self.controls, robots, outsiders, records, pods = store.load()
        self.pods = {pod.name: pod for pod in pods}
        """Only `fleet.pods` changes these."""
        self.totals.epoch = max(self.totals.epoch + 1, epoch)
        self.totals.last_event = self.totals.last_event or self.totals.epoch * _EVENTS_AN_EPOCH
        first_id = (self.totals.epoch << 32) + 1
        self._ids = count(first_id)
        self.settings = settings
        # Only in lockstep do agents search on the server's own state.
        cache_bytes = CACHE_BYTES if settings.lockstep else CACHE_BYTES // 6
        self.planning = PlanningState(floor, settings.headway, settings.ageing, cache_bytes)
        self.table = VisitTable(self.planning.headway, floor.warehouse.near)
        self.outsiders = {outsider.name: outsider for outsider in outsiders}
        self.storage = UnitOfWork(store, self.totals)
        self.changes = ChangeLog(self.planning, first_id)
        self.agenda = Agenda()
        self.step_seconds = default_step_seconds(floor.warehouse, Limits(settings.max_speed))
        self.totals.step_seconds = self.step_seconds
        self.barred: set[Cell] = set()
        """The cells of the doors that are not known to be open."""
        self.shut: set[Cell] = set()
        """Those of the doors that have been shut, or may have been, and not reported open since."""
        self.halts: dict[str, Halt] = {}
        """By robot, the halts that have been dispatched and not lifted."""

        self.planning.now = int(self.totals.clock)
        self._put_obstacles()
        for record in records:
            self.planning.put_task(record)
        for robot in robots:
            self.put_robot(robot, robot.route)

    def new_id(self) -> int:
        """Higher than every id before it, in this life of the server or an earlier one."""
        return next(self._ids)

    def find_task(self, task_id: str) -> TaskRecord | None:
        """A task that a user has given; never a trip."""
        record = self.planning.records.get(task_id)
        return record if record and not record.is_trip else self.storage.find(task_id)

    def waits_for_a_picker(self, robot: Robot) -> bool:
        """Whether the work that is released to a robot lasts until a picker ends it."""
        # This holds for an order that has been cancelled too: a hand may be in the pod.
        layout = self.planning.floor.warehouse
        is_wanted = bool(self.planning.order_of(robot)) and not self.settings.lockstep
        return is_wanted and layout.work_on(robot.anchor).confirm

    def put_task(self, record: TaskRecord) -> None:
        if record.is_for_a_pod:
            robot = self.planning.robot_of(record)
            self.agenda.pod_news.append(
                (record, robot.route.cell_at(robot.rear) if robot else None)
            )
        if record.is_trip:
            self.planning.put_task(record)
            self.storage.batch.trips[record.task.id] = record
            self.changes.note_task(record)
            return
        before = self.planning.records.get(record.task.id)
        if before is None or (before.state, before.robot) != (record.state, record.robot):
            self._announce(record)
        self.planning.put_task(record)
        self.storage.batch.records[record.task.id] = record
        self.changes.note_task(record)
        self.totals.accepted += before is None
        if record.finished:
            self.agenda.ended.append(record.task.id)
            self.totals.delivered += record.state == TaskState.DELIVERED
            self.totals.cancelled += record.state == TaskState.CANCELLED
            self.totals.failed += record.state == TaskState.FAILED

    def _announce(self, record: TaskRecord) -> None:
        self.agenda.events.append(record)
        totals, task = self.totals, record.task
        totals.last_event += 1
        clock, age = (
            round(steps * self.step_seconds, 2)
            for steps in (totals.clock, max(0.0, totals.clock - task.release))
        )
        what = task.id, record.state, record.robot, record.reason
        self.storage.batch.events.append(TaskEvent(totals.last_event, clock, *what, age))

    def add_robot(self, name: str, cell: Cell, state: RobotState, pace: Pace) -> Robot:
        now = self.planning.now
        taken = self.planning.by_number
        is_full = len(taken) == len(self.planning.availability.cells)
        number = len(taken) if is_full else next(n for n in count() if n not in taken)
        robot = Robot(
            name, number, self.new_id(), Route(0, (cell,), (now,)), state=state, pace=pace
        )
        self.storage.batch.memberships.append(Membership(robot.route_id, name, cell, now))
        if self.outsiders.pop(name, None):
            self.storage.batch.outsiders[name] = None
            self._put_obstacles()
        self.put_robot(robot, robot.route)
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
        self.storage.batch.robots[robot.name] = robot
        self.changes.note_robot(robot.name)
        self.agenda.to_dispatch.add(robot.name)
        self.agenda.to_release.add(robot.number)

    def put_errand(self, robot: Robot, errand: Errand | None) -> None:
        """Plans that were made without knowing of it become stale."""
        robot.errand = errand
        robot.revision += 1
        self.put_robot(robot)
        self.agenda.news = True

    def put_progress(self, robot: Robot) -> None:
        self.planning.put_progress(robot)
        self.storage.batch.progress[robot.name] = robot
        self.changes.note_progress(robot.name)

    def drop_robot(self, robot: Robot) -> None:
        batch, agenda = self.storage.batch, self.agenda
        self.planning.drop_robot(robot.name)
        self.table.clear(robot.number)
        batch.robots[robot.name] = None
        batch.progress.pop(robot.name, None)
        batch.departures.append(Departure(robot.route_id, self.planning.now))
        self.changes.note_departure(robot.name)
        agenda.to_dispatch.discard(robot.name)
        agenda.awaiting_report.discard(robot.number)
        agenda.to_release.update(self.planning.by_number)
        agenda.news = True

    def put_outsider(self, outsider: Outsider) -> None:
        self.outsiders[outsider.name] = self.storage.batch.outsiders[outsider.name] = outsider
        self._put_obstacles()

    def put_pod_cells(self, cells: frozenset[Cell]) -> None:
        if cells != self.planning.pod_cells:
            self.planning.bar_loads(cells)
            self.changes.note_obstacles()
            self.agenda.news = True

    def put_controls(self) -> None:
        """Record any change to `controls`."""
        self.storage.batch.controls = self.controls
        self._put_obstacles()

    def _put_obstacles(self) -> None:
        planning = self.planning
        under = frozenset(cell for each in self.outsiders.values() for cell in each.cells)
        controls, doors = self.controls, planning.floor.warehouse.gates
        closed = controls.closed.union(
            (cell for cell, until in controls.dead_chargers.items() if until),
            *(doors.get(name, ()) for name in controls.stuck_doors),
        )
        self.changes.note_obstacles()
        if (closed, under) != (planning.closed, planning.under_outsiders):
            planning.obstruct(closed, under)
            self.agenda.news = True
