"""The paper's model: every robot moves one cell a step, and planning takes no time."""

import time
from collections.abc import Callable
from typing import NamedTuple

from mapd_coordinator.fleet.agent import Agents, undisturbed
from mapd_coordinator.fleet.protocol.messages import TokenRequest
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import MemoryStore, Store
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.sim.standstill import Standstill


class Outcome(NamedTuple):
    store: Store
    planning_seconds: float
    """CPU time for all allocation, search and commits."""
    stuck: str
    """Why the run gave up with tasks left, or nothing."""


class StepSimulator:
    """Drives the same server and agent logic as the nodes do, in lockstep."""

    def __init__(
        self, scenario: Scenario, planner: Planner, *, headway: int = 0, store: Store | None = None
    ) -> None:
        settings = Settings(lockstep=True, headway=headway, ageing=0, queue_limit=10_000)
        self._store = store or MemoryStore()
        self.server = Server(scenario, settings, planner, self._store)
        self._agents = Agents(planner, self.server)
        self._dwelling: set[str] = set()
        self.planning_seconds = 0.0

    def run(self, on_step: Callable[[Server], None] | None = None) -> Outcome:
        server, standstill = self.server, Standstill(self.server)
        self.step(0)
        while not server.finished:
            idle = standstill.steps_to_skip()
            if standstill.stuck:
                break
            self.step(idle or 1)
            if on_step:
                on_step(server)
        server.save()
        return Outcome(self._store, self.planning_seconds, standstill.stuck)

    def step(self, steps: int = 1) -> None:
        """Move the robots to the next step, and let those that want the token take it in turn."""
        server = self.server
        server.advance(0.0, steps)
        self._move()
        started = time.process_time()
        self._take_turns()
        self.planning_seconds += time.process_time() - started

    @undisturbed()
    def _take_turns(self) -> None:
        server = self.server
        while wake := server.offer_token():
            request = self._agents.on_wake(wake)
            assert isinstance(request, TokenRequest)
            granted = time.process_time()
            commit = self._agents.on_grant(server.grant(request))
            assert commit is not None
            server.commit(commit._replace(planning_seconds=time.process_time() - granted))

    def _move(self) -> None:
        """A robot that leaves a cell releases its follower within the same step."""
        server, planning = self.server, self.server.planning
        names = sorted(self._dwelling)
        while names := names + [d.robot.name for d in server.pump(turns=False).dispatches]:
            for name in names:
                robot = planning.robots[name]
                reached = rear = robot.released
                self._dwelling.discard(name)
                if robot.route.done_at(reached) > planning.now:
                    self._dwelling.add(name)
                    reached -= 1
                if reached > robot.reached or rear > robot.rear:
                    server.hear_driver(Progress(name, robot.route_id, reached, rear))
            names = []
