"""The paper's model: every robot moves one cell a step, and planning takes no time."""

import time
from collections.abc import Callable
from typing import NamedTuple

from mapd_coordinator.fleet.agent import Agents
from mapd_coordinator.fleet.protocol.messages import TokenRequest
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import MemoryStore, Store
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.planner import Planner

_IDLE_STEPS, _STUCK_STEPS = 3, 1000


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
        settings = Settings(lockstep=True, headway=headway, ageing=0)
        self._store = store or MemoryStore()
        self.server = Server(scenario, settings, planner, self._store)
        self._agents = Agents(planner, self.server)
        self._dwelling: set[str] = set()
        self.planning_seconds = 0.0

    def run(self, on_step: Callable[[Server], None] | None = None) -> Outcome:
        server, planning, stuck = self.server, self.server.planning, ""
        changed, version = 0, 0
        self.step(0)
        while not server.finished and not stuck:
            if server.version != version or not server.at_rest:
                changed, version = planning.now, server.version
            at_rest = planning.now - changed > (_STUCK_STEPS if planning.records else _IDLE_STEPS)
            if at_rest and (server.next_arrival or 0) > planning.now:
                self.step((server.next_arrival or 0) - planning.now)
            elif at_rest and planning.records:
                left = (
                    f"{len(planning.records)} tasks left, such as {next(iter(planning.records))!r}"
                )
                stuck = f"at step {planning.now} no robot takes the {left}"
            else:
                self.step()
            if on_step:
                on_step(server)
        server.save()
        return Outcome(self._store, self.planning_seconds, stuck)

    def step(self, steps: int = 1) -> None:
        """Move the robots to the next step, and let those that want the token take it in turn."""
        server = self.server
        server.advance(0.0, steps)
        self._move()
        started = time.process_time()
        while wake := server.offer_token():
            request = self._agents.on_wake(wake)
            assert isinstance(request, TokenRequest)
            commit = self._agents.on_grant(server.grant(request))
            assert commit is not None
            server.commit(commit)
        self.planning_seconds += time.process_time() - started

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
