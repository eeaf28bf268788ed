"""The token server's logic, which joins the parts of `fleet` and does no I/O but the journal's.

The caller runs a loop: `advance` the time, pass on what was heard (`hear_driver`, `commit`,
`submit` and so on), and send the `Outbox` that `pump` returns.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mapd_coordinator.fleet.charging.charging import Charging
from mapd_coordinator.fleet.commands import Commands
from mapd_coordinator.fleet.pods.pods import Pods
from mapd_coordinator.fleet.protocol.dispatcher import Dispatcher
from mapd_coordinator.fleet.protocol.messages import Commit, Dispatch, Grant, TokenRequest, Wake
from mapd_coordinator.fleet.robots.contacts import Contacts
from mapd_coordinator.fleet.robots.registry import RobotRegistry
from mapd_coordinator.fleet.robots.reports import DriverReports
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.stations.visits import Visits
from mapd_coordinator.fleet.status.report import StatusReport
from mapd_coordinator.fleet.status.watchdog import Watchdog
from mapd_coordinator.fleet.storage.retention import Retention
from mapd_coordinator.fleet.storage.store import Store, Totals
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.fleet.tasks.deadlines import Deadlines
from mapd_coordinator.fleet.tasks.deferrals import Deferrals
from mapd_coordinator.fleet.tasks.file_reader import TaskFileReader
from mapd_coordinator.fleet.token.lease import Token
from mapd_coordinator.fleet.traffic.doors import Doors
from mapd_coordinator.fleet.traffic.release import Releaser
from mapd_coordinator.fleet.traffic.retiming import put_off_late_robots
from mapd_coordinator.model.door import DoorRequest, DoorState
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.logbook import CommandRecord
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import Task, TaskRecord
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.planning.state.planning_state import PlanningState

_REVIEW_SECONDS = 0.25


class Outbox(NamedTuple):
    """The messages to send. The changes that they announce are already in the journal."""

    dispatches: list[Dispatch]
    events: list[TaskRecord]
    wake: Wake | None
    notices: list[str]
    """For the operator's log."""
    doors: list[DoorRequest]


class Start(NamedTuple):
    """The times and names that a server is given when it starts."""

    time: float = 0.0
    """Seconds on the steady clock."""
    date: float = 0.0
    """The offset from the steady clock to the wall clock, which goes on across restarts."""
    epoch: int = 0
    """This server's ids are higher than those of any server that started with a lower epoch."""
    journal: str = ""
    """The name for a journal that has none yet."""


class Server:
    """The one way in to the server's state. Each method that takes a request may raise `Refused`.

    There are two clocks: seconds on any steady clock, for time-outs, and the fleet's clock, in
    steps, for plans.

    `planning` and `totals` are for reading only.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        planner: Planner,
        store: Store,
        start: Start | None = None,
    ) -> None:
        start = start or Start()
        fleet = self._fleet = ServerState(
            Floor(scenario.warehouse, settings.max_speed), settings, store, start.epoch
        )
        contacts = self._contacts = Contacts(settings.silence, start.time)
        self.planning: PlanningState = fleet.planning
        self.totals: Totals = fleet.totals
        self.abandoned = [r for r in self.planning.records.values() if r.reason]
        """The tasks that an edit of the floor has made impossible."""
        self._token, self._releaser = Token(fleet, planner), Releaser(fleet)
        self._registry = RobotRegistry(fleet, contacts, lambda name: self.commands.pause(name))
        self._dispatcher = Dispatcher(fleet)
        self.commands: Commands = Commands(
            fleet, self._registry, lambda: start.date + contacts.time
        )
        self._doors, self._charging = Doors(fleet, start.time), Charging(fleet)
        self._watchdog = Watchdog(fleet)
        self._pods, self._visits = Pods(fleet), Visits(fleet, self.commands.new_stamp)
        self.status = StatusReport(
            fleet,
            contacts,
            self._doors,
            self._charging,
            self._watchdog,
            self._pods,
            self._visits,
            planner,
        )
        self._reports = DriverReports(
            fleet,
            contacts,
            self._registry,
            self._releaser,
            self._charging,
            self._visits,
            self.commands.pause,
        )
        self._deferrals, self._deadlines = Deferrals(fleet), Deadlines(fleet)
        self._retention = Retention(store, self.totals, settings)
        for record in self.abandoned:
            # A task that has gone back to the queue since then has lost its reason.
            present = self.planning.records[record.task.id]
            present = present._replace(reason=record.reason, cause=record.cause)
            if task_lifecycle.abandon(fleet, present):
                self.commands.pause(record.robot)
        if not any(True for _ in store.memberships()):
            for number, cell in enumerate(scenario.starts):
                self._registry.expect(robot_name(number), cell)
        self._file = TaskFileReader(fleet, scenario)
        self.started = settings.lockstep or self.planning.now > 0
        """The fleet's clock runs once the expected robots are heard, or have had their time."""
        self._born = self._reviewed = start.time
        self.totals.journal = self.totals.journal or start.journal
        self.save()

    @property
    def version(self) -> int:
        """Rises with every change of state."""
        return self._fleet.changes.version

    @property
    def turns(self) -> int:
        """How many turns with the token have ended in a commit since this server started."""
        return self._token.commits

    @property
    def saved_event(self) -> int:
        """The number of the newest task event that is stored."""
        return self.totals.last_event - len(self._fleet.storage.batch.events)

    @property
    def next_arrival(self) -> int | None:
        """The step of the task file's next order."""
        return self._file.next_arrival

    @property
    def finished(self) -> bool:
        """Whether every task has ended, and the task file has no more to come."""
        return self.started and not self.planning.records and not self.totals.pending

    @property
    def at_rest(self) -> bool:
        """Whether every robot in service is at the end of its route."""
        return all(r.reached == r.route.last for r in self.planning.robots.values() if r.in_service)

    @property
    def has_settled(self) -> bool:
        """Whether the server has been up long enough to have heard from every live robot."""
        return not self._contacts.is_starting

    def set_time(self, time: float) -> None:
        """Set the time at which the next messages are heard. Only `advance` fires time-outs."""
        self._contacts.time = time

    def advance(self, time: float, steps: float) -> None:
        """Set the time, run the fleet's clock on by `steps`, and do what has fallen due."""
        settings = self._fleet.settings
        self.set_time(time)
        if self.started:
            self.totals.clock += steps
        else:
            overdue = time - self._born >= settings.startup
            self.started = overdue or all(map(self._contacts.is_heard, self.planning.robots))
        if holder := self._token.expire(time):
            # Pass over every robot of that agent's process, so that its death costs one lease.
            self._token.pass_over(self._numbers(self._process_of(holder.name)))
        if not settings.lockstep and time - self._reviewed >= _REVIEW_SECONDS:
            self._reviewed = time
            self._excuse_the_holder()
            self._registry.review_all()
            self._dispatcher.resend(time)
        self._step()

    def hear_agent(self, process: str, names: Sequence[str], paces: Sequence[Pace] = ()) -> None:
        """Take an agent process's heartbeat. `paces` has a pace for each robot, or is empty."""
        robots = self.planning.robots
        new = self._contacts.hear_agent(process, names, paces)
        self._fleet.agenda.to_dispatch |= robots.keys() & new
        for robot in filter(None, map(robots.get, names)):
            self._registry.review_pace(robot)
            if robot.condition == Condition.SILENT:
                self._registry.review(robot)
        self._token.hear_agents(self._numbers(names))

    def hear_driver(self, progress: Progress) -> None:
        self._reports.hear(progress)

    def hear_door(self, state: DoorState) -> None:
        self._doors.hear(state, self._contacts.time)

    def grant(self, request: TokenRequest) -> Grant:
        return self._token.grant(request)

    def commit(self, commit: Commit) -> None:
        self._token.commit(commit, self._contacts.time)

    def submit(self, task: Task) -> TaskRecord:
        task_lifecycle.submit(self._fleet, task)
        self._deferrals.run()
        return self.look_up(task.id)

    def read_tasks(self, scenario: Scenario) -> None:
        """Go on with the task file as it is now. Raises `InputError`, and then changes nothing."""
        self.save()
        self._file = TaskFileReader(self._fleet, scenario)

    def cancel(self, task_id: str) -> TaskRecord:
        return task_lifecycle.cancel(self._fleet, task_id)

    def set_pod(self, name: str, cell: Cell) -> None:
        """Say where a pod really stands, or that it is `OFF_THE_FLOOR`."""
        self._pods.set_place(name, cell)

    def end_visit(self, station: Cell, task_id: str = "", stamp: float = 0.0) -> None:
        """A picker is done. A repeat with the same task, or the same stamp, changes nothing."""
        order = self.look_up(task_id) if task_id else None
        if robot := self._visits.end(station, order, stamp or self.commands.new_stamp()):
            self._reports.move_on(robot, robot.released, robot.rear)
            self._fleet.agenda.to_dispatch.add(robot.name)

    def look_up(self, task_id: str) -> TaskRecord:
        return task_lifecycle.look_up(self._fleet, task_id)

    def note_command(self, record: CommandRecord) -> None:
        """Log an operator's command, in the same transaction as the command's effect."""
        self._fleet.storage.batch.commands.append(record)

    def note_separation(self, metres: float) -> None:
        least = self.totals.min_separation
        if 0 <= metres < (math.inf if least is None else least):
            self.totals.min_separation = metres

    def offer_token(self) -> Wake | None:
        """The wake for the robot whose turn it is. Unlike `pump`, this stores nothing."""
        return self._token.offer(self._contacts.time) if self.started else None

    def pump(self, *, turns: bool = True) -> Outbox:
        """Release motion, pass the token on, and store all changes, and return what to send."""
        agenda, time = self._fleet.agenda, self._contacts.time
        self._step()
        self._doors.review(time)
        if not self._token.freezes(time):
            self._releaser.run()
        wake = self.offer_token() if turns else None
        if turns and not self._token.is_out:
            self._releaser.run()
        self._pods.follow()
        self._fleet.storage.save()
        self._retention.review()
        events, notices, agenda.events, agenda.notices = agenda.events, agenda.notices, [], []
        return Outbox(self._dispatcher.take(time), events, wake, notices, self._doors.requests())

    def save(self) -> None:
        """Store everything, also the clock and the measures, which `pump` may put off."""
        self._pods.follow()
        self._fleet.storage.save(always=True)

    def _step(self) -> None:
        """Bring the plan step up to the clock, unless an agent is planning from it."""
        fleet, planning = self._fleet, self.planning
        if int(self.totals.clock) > planning.now and not self._token.is_out:
            planning.now = int(self.totals.clock)
            self._token.allow_turns()
            fleet.agenda.awaiting_turn.clear()
            fleet.agenda.to_release.update(planning.availability.with_a_way_on)
            if not (fleet.settings.lockstep or fleet.controls.stopped):
                put_off_late_robots(fleet)
            self._charging.review()
            self._watchdog.review()
        if self.started:
            self._file.run()
        self._pods.follow()
        self._deferrals.run()
        self._deadlines.review()
        if self.started:
            self._pods.review()

    def _excuse_the_holder(self) -> None:
        """A process that is planning sends no heartbeats, so it counts as heard for its lease."""
        holder = self._token.holder
        if holder and self._contacts.is_recent(self._contacts[holder.name].agent):
            process = self._contacts[holder.name].agent_process
            self._contacts.hear_agent(process, self._process_of(holder.name))

    def _process_of(self, name: str) -> list[str]:
        return self._contacts.sharing_a_process(name, self.planning.robots)

    def _numbers(self, names: Sequence[str]) -> set[int]:
        robots = self.planning.robots
        return {robots[name].number for name in names if name in robots}
