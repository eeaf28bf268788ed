"""The token server's logic. Tell it the time and what was heard, then `pump` it for what to say."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mapd_coordinator.fleet.protocol.messages import Dispatch, Wake
from mapd_coordinator.fleet.robots.registry import RobotRegistry
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.storage.store import Store
from mapd_coordinator.fleet.tasks.file_reader import TaskFileReader
from mapd_coordinator.fleet.token.lease import Token
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.fleet.traffic.release import Releaser
from mapd_coordinator.fleet.traffic.retiming import retime_if_late
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.robot import Condition, robot_name
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.planning.policies.planner import Planner

_REVIEW_SECONDS = 0.25
_RESEND_MOVING_SECONDS = 1.5
_RESEND_RESTING_SECONDS = 5.0


class Outbox(NamedTuple):
    """What to send. All of it is already durable."""

    dispatches: list[Dispatch]
    events: list[TaskRecord]
    wake: Wake | None


class Server:
    """Has two times: seconds on any steady clock, for time-outs; and the fleet's clock in steps."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        planner: Planner,
        store: Store,
        *,
        time: float = 0.0,
        epoch: int = 0,
    ) -> None:
        self.fleet = ServerState(Floor(scenario.warehouse), settings, store, epoch)
        self.planning = self.fleet.planning
        self.token = Token(self.fleet, planner)
        self._releaser = Releaser(self.fleet)
        self.registry = RobotRegistry(self.fleet, self._releaser, time)
        if not any(True for _ in store.memberships()):
            for number, cell in enumerate(scenario.starts):
                self.registry.expect(robot_name(number), cell)
        self.feed = TaskFileReader(self.fleet, scenario.tasks)
        self.started = settings.lockstep or self.planning.now > 0
        """The fleet's clock runs once the expected robots are heard, or have had their time."""
        self._born = self._reviewed = time
        self._dispatched: dict[str, float] = {}
        self.fleet.save()

    @property
    def finished(self) -> bool:
        """Every task that it knows of has ended."""
        return self.started and not self.planning.records and not self.feed.pending

    @property
    def at_rest(self) -> bool:
        """No robot in service has anywhere left to drive."""
        active = (r for r in self.planning.robots.values() if r.condition == Condition.ACTIVE)
        return all(robot.reached == robot.route.last for robot in active)

    @property
    def has_settled(self) -> bool:
        """It has been up long enough to have heard from everyone."""
        return self.registry.time - self._born > self.fleet.settings.silence

    def advance(self, time: float, steps: float) -> None:
        """It is now `time`, and the fleet's clock has run for a further `steps`."""
        fleet, planning, registry = self.fleet, self.planning, self.registry
        registry.time = time
        if self.started:
            fleet.totals.clock += steps
        else:
            overdue = time - self._born >= fleet.settings.startup
            self.started = overdue or all(map(registry.is_heard, planning.robots))
        if holder := self.token.expire(time):
            self._miss_agent(holder.name)
        if not fleet.settings.lockstep and time - self._reviewed >= _REVIEW_SECONDS:
            self._reviewed = time
            registry.review_all()
            self._resend(time)
        self._step()

    def hear_agent(self, process: str, names: Sequence[str]) -> None:
        self.registry.hear_agent(process, names)
        back = {self.planning.robots[name].number for name in names if name in self.planning.robots}
        if back & self.token.absent:
            self.token.absent -= back
            self.token.allow_turns()

    def set_closed(self, cells: Iterable[Cell], closed: bool) -> None:
        before, cells = self.planning.closed, frozenset(cells)
        self.fleet.close(before | cells if closed else before - cells)
        keep_out(self.fleet, self.planning.closed - before)

    def set_stopped(self, stopped: bool) -> None:
        self.fleet.totals.stopped = stopped
        self.fleet.batch.urgent = True
        self.fleet.to_dispatch.update(self.planning.robots)

    def pump(self, *, turns: bool = True) -> Outbox:
        """Release motion, pass the token on, and store it all before any of it is said."""
        fleet, time = self.fleet, self.registry.time
        self._step()
        if not self.token.freezes(time):
            self._releaser.run()
        wake = self.token.offer(time) if turns and self.started else None
        if turns and not self.token.is_out:
            self._releaser.run()
        fleet.save()
        events, fleet.events = fleet.events, []
        return Outbox(self._dispatches(time), events, wake)

    def _step(self) -> None:
        """Bring the plan step up to the clock, unless an agent is planning from it."""
        fleet, planning = self.fleet, self.planning
        if int(fleet.totals.clock) > planning.now and not self.token.is_out:
            planning.now = int(fleet.totals.clock)
            self.token.allow_turns()
            fleet.awaiting_turn.clear()
            fleet.to_release.update(planning.by_number)
            if not fleet.settings.lockstep:
                retime_if_late(fleet)
        if self.started:
            self.feed.run()

    def _miss_agent(self, name: str) -> None:
        """Pass over every robot of that agent's process, so that its death costs one lease."""
        contacts = self.registry.contacts
        process = contacts[name].agent_process if name in contacts else None
        for robot in self.planning.robots.values():
            if contacts[robot.name].agent_process == process:
                self.token.absent.add(robot.number)

    def _resend(self, time: float) -> None:
        """Repeat dispatches, which makes up for lost ones and refreshes expected times."""
        self._dispatched = {name: self._dispatched.get(name, time) for name in self.planning.robots}
        for robot in self.planning.robots.values():
            resting = robot.reached == robot.route.last and robot.condition != Condition.SILENT
            period = _RESEND_RESTING_SECONDS if resting else _RESEND_MOVING_SECONDS
            if time - self._dispatched[robot.name] >= period:
                self.fleet.to_dispatch.add(robot.name)

    def _dispatches(self, time: float) -> list[Dispatch]:
        fleet, planning = self.fleet, self.planning
        strays = {planning.by_number[number].stray for number in planning.out_of_service} - {-1}
        dispatches = []
        for name in sorted(fleet.to_dispatch):
            robot = planning.robots[name]
            halt = fleet.totals.stopped or robot.paused or robot.condition == Condition.RETIRED
            halt = halt or bool(strays and strays & robot.held_cells)
            dispatches.append(Dispatch(fleet.new_id(), robot.copy(), halt))
            self._dispatched[name] = time
        fleet.to_dispatch.clear()
        return dispatches
