"""A live fleet in one thread: server, journal, agents and moving robots on a simulated network.

It does what the nodes do, in simulated seconds, so that a seed replays a run exactly.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import process_time

from mapd_coordinator.fleet.agent import Agents, Replica, undisturbed
from mapd_coordinator.fleet.protocol.messages import Commit, Dispatch, Grant, TokenRequest, Wake
from mapd_coordinator.fleet.protocol.timing import PathTimer
from mapd_coordinator.fleet.reload import reload
from mapd_coordinator.fleet.server import Server, Start
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.fleet.storage.store import Store
from mapd_coordinator.model.door import DoorState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits, Progress, TimedPath, default_step_seconds
from mapd_coordinator.model.pace import Kinematics, Pace
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.custom import Policy
from mapd_coordinator.planning.policies.registry import make_planner, server_planner
from mapd_coordinator.report.summary import Run, conclude
from mapd_coordinator.sim.doors import SimulatedDoors
from mapd_coordinator.sim.network import Network
from mapd_coordinator.sim.robots import SimulatedFleet

_BEAT_SECONDS = 0.5
_LIMITS = Limits()


class LiveSimulator:
    """Robots are shared out among `processes` agent processes, which can be crashed one by one.

    `kinematics` is what the agents believe of the robots. Planning takes no simulated time.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: str | Policy,
        robots: SimulatedFleet | None = None,
        *,
        settings: Settings | None = None,
        kinematics: Kinematics | None = None,
        processes: int = 1,
        seed: int = 0,
        journal: Store | None = None,
    ) -> None:
        self.scenario, self._policy, self.settings = scenario, policy, settings or Settings()
        self.robots = robots or SimulatedFleet(_LIMITS)
        self.network, self.doors = Network(seed), SimulatedDoors(self.settings.door_seconds)
        self.doors.set_lifts(scenario.warehouse)
        self.floor = Floor(scenario.warehouse, self.settings.max_speed)
        self.step_seconds = default_step_seconds(
            scenario.warehouse, Limits(self.settings.max_speed)
        )
        self._kinematics = kinematics or Kinematics()
        self._timer = PathTimer(scenario.warehouse, self._kinematics, self.step_seconds)
        self.journal = journal or Journal.for_server(
            None, scenario.warehouse, self.settings.headway
        )
        self.home = {robot_name(n): n % processes for n in range(len(scenario.starts))}
        """Each robot's agent process."""
        self.unreachable: set[str] = set()
        """Robots whose drivers are off the network."""
        self.events: list[TaskRecord] = []
        self.notices: list[str] = []
        self.invalid_commits: list[str] = []
        """A commit may be stale or come second, but one that is invalid shows a defect."""
        self.on_dispatch: Callable[[Dispatch], None] = lambda _: None
        self.on_report: Callable[[Progress], None] = lambda _: None
        """Called for each report that reaches a server."""
        self.server: Server | None = None
        self.agents: dict[int, tuple[str, Agents]] = {}
        self._next_beat = 0.0
        self._paces: dict[str, Pace] = {}
        self.start_server()
        for process in range(processes):
            self.start_agents(process)

    @property
    def time(self) -> float:
        return self.network.time

    def start_server(self) -> None:
        """Set `server` to None to crash it: all that it has not saved is then lost."""
        planner = server_planner(self._policy)
        self.server = Server(self.scenario, self.settings, planner, self.journal, Start(self.time))

    def edit_floor(self, scenario: Scenario) -> None:
        """As `mapd map reload` does. If the map has changed, messages under way are lost."""
        assert isinstance(self.journal, Journal)
        self.pump()
        if self.server is None:
            self.journal.take_floor(scenario.warehouse)
        elif not reload(self.server, self.journal, scenario):
            self.scenario = scenario
            return
        self.scenario, self.floor = scenario, Floor(scenario.warehouse, self.settings.max_speed)
        self._timer = PathTimer(scenario.warehouse, self._kinematics, self.step_seconds)
        self.doors.set_lifts(scenario.warehouse)
        self.network.lose_all()
        self.start_server()
        for process in self.agents:
            self.start_agents(process)

    def start_agents(self, process: int) -> None:
        """Delete its entry in `agents` to crash it."""
        replica = Replica(self.floor, self.settings.headway, self.settings.ageing)
        self.agents[process] = f"{process} {self.time}", Agents(make_planner(self._policy), replica)

    def step(self, rest: float = 0.0) -> None:
        """One control period; or the seconds of `rest`, a few at most, if no robot moves."""
        network, rests = self.network, bool(rest) and self.robots.is_still
        network.run_until(self.time + (dt := rest if rests else self.robots.period))
        if rests:
            self.robots.run_batteries(dt)
        else:
            self.robots.step()
        self.doors.run(dt)
        for state in self.doors.reports(self.time):
            network.send(self._on_door, state)
        for progress in self.robots.reports(self.time, self.time, 0.5):
            if progress.robot not in self.unreachable:
                network.send(self.hear_driver, progress)
        network.call_after_prompt_messages(self.pump)
        if self.time >= self._next_beat:
            self._next_beat = self.time + _BEAT_SECONDS
            for process, (identity, _) in self.agents.items():
                names = [name for name, home in self.home.items() if home == process]
                network.send(self._on_beat, (identity, names, list(map(self._pace_of, names))))
        if self.server:
            self.server.advance(self.time, dt / self.step_seconds)
            self.pump()

    def run_until(self, done: Callable[[], object], seconds: float) -> bool:
        end = self.time + seconds
        while not done() and self.time < end:
            self.step()
        return bool(done())

    def finish(self, seconds: float) -> bool:
        """Run until every task has ended and all is still."""
        return self.run_until(
            lambda: self.server and self.server.finished and self.server.at_rest, seconds
        )

    def places(self) -> dict[str, tuple[Pose, str]]:
        """The pose and the level of each robot that is not between two levels in a lift."""
        layout, robots = self.scenario.warehouse, self.robots.robots
        places = {name: (robot.body.pose, robot.level) for name, robot in robots.items()}
        for landing, cell in layout.landings.items():
            if not self.doors.has_car(landing):
                car, level = layout.centre(cell), layout.level_of(cell)
                places = {
                    name: (pose, on)
                    for name, (pose, on) in places.items()
                    if on != level or math.dist(pose[:2], car) > layout.lane_width / 2
                }
        return places

    def conclude(self) -> Run:
        warehouse, headway = self.scenario.warehouse, self.floor.headway(self.settings.headway)
        return conclude(warehouse, self.journal, headway, 0.0, True, self.step_seconds)

    def pump(self) -> None:
        if self.server is None:
            return
        dispatches, events, wake, notices, doors = self.server.pump()
        if isinstance(self.journal, Journal):
            self.journal.serve_prune_request()
        for request in doors:
            self.network.send(self.doors.take, request)
        self.notices += notices
        self.events += events
        for dispatch in dispatches:
            self.on_dispatch(dispatch)
            self.network.send(self._on_dispatch, dispatch)
        if wake:
            self.network.send(self._on_wake, wake)

    def _pace_of(self, robot: str) -> Pace:
        if robot not in self._paces:
            size = self.scenario.warehouse.cell_size
            self._paces[robot] = self._kinematics.pace_of(robot, size, self.step_seconds)
        return self._paces[robot]

    def _agents_of(self, robot: str) -> Agents | None:
        running = self.agents.get(self.home[robot])
        return running[1] if running else None

    def _on_beat(self, beat: tuple[str, list[str], list[Pace]]) -> None:
        if self.server:
            self.server.hear_agent(*beat)

    def _on_door(self, state: DoorState) -> None:
        if self.server:
            with suppress(Refused):
                self.server.hear_door(state)

    def hear_driver(self, progress: Progress) -> None:
        if self.server:
            self.on_report(progress)
            with suppress(Refused):
                self.server.hear_driver(progress)

    def _on_dispatch(self, dispatch: Dispatch) -> None:
        if self._agents_of(dispatch.robot.name):
            # A follower looks no further than this, and timing long routes would be most of a run.
            robot = dispatch.robot.copy()
            own = (a for a in robot.route.actions if a.task == robot.task)
            lift = next((action.sequence for action in own if action.kind == Action.PICK), 0)
            robot.route = robot.route.between(robot.route.first, robot.released + 1)
            pod = dispatch.pod if lift <= robot.route.last else ""
            path = self._timer.timed_path(dispatch._replace(robot=robot, pod=pod), self.time)
            self.network.send(self._on_path, path)

    def _on_path(self, path: TimedPath) -> None:
        if path.robot not in self.unreachable:
            self.robots.take(path)

    def _on_wake(self, wake: Wake) -> None:
        if agents := self._agents_of(wake.robot):
            self._to_server(agents, agents.on_wake(wake))

    def _to_server(self, agents: Agents, message: TokenRequest | Commit | None) -> None:
        if isinstance(message, Commit):
            self.network.send(self._on_commit, message)
        elif message:
            self.network.send(partial(self._on_request, agents), message)

    def _on_request(self, sender: Agents, request: TokenRequest) -> None:
        if self.server:
            with suppress(Refused):
                self.network.send(partial(self._on_grant, sender), self.server.grant(request))

    @undisturbed()
    def _on_grant(self, sender: Agents, grant: Grant) -> None:
        if self._agents_of(grant.robot) is sender:
            started = process_time()
            if commit := sender.on_grant(grant):
                self._to_server(sender, commit._replace(planning_seconds=process_time() - started))

    def _on_commit(self, commit: Commit) -> None:
        if self.server:
            try:
                self.server.commit(commit)
            except Refused as refusal:
                if refusal.code == Code.INVALID:
                    self.invalid_commits.append(str(refusal))
            self.pump()
