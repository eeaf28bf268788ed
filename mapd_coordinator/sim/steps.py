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
        self.server = Server(scenario, settings, planner, store or MemoryStore())
        self._agents = Agents(planner, self.server.ledger)
        self._dwelling: set[str] = set()
        self.planning_seconds = 0.0

    def run(self, on_step: Callable[[Server], None] | None = None) -> Outcome:
        server, board, stuck = self.server, self.server.board, ""
        changed, version = 0, 0
        self.step(0)
        while not server.finished and not stuck:
            if server.ledger.version != version or not server.at_rest:
                changed, version = board.now, server.ledger.version
            at_rest = board.now - changed > (_STUCK_STEPS if board.jobs else _IDLE_STEPS)
            if at_rest and server.feed.pending and server.feed.next_release > board.now:
                self.step(server.feed.next_release - board.now)
            elif at_rest and board.jobs:
                left = f"{len(board.jobs)} tasks left, such as {next(iter(board.jobs))!r}"
                stuck = f"at step {board.now} no robot takes the {left}"
            else:
                self.step()
            if on_step:
                on_step(server)
        server.ledger.save()
        return Outcome(server.ledger.store, self.planning_seconds, stuck)

    def step(self, steps: int = 1) -> None:
        """Move the robots to the next step, and let those that want the token take it in turn."""
        server = self.server
        server.advance(0.0, steps)
        self._move()
        started = time.process_time()
        while wake := server.token.offer(0.0):
            request = self._agents.on_wake(wake)
            assert isinstance(request, TokenRequest)
            commit = self._agents.on_grant(server.token.grant(request))
            assert commit is not None
            server.token.commit(commit)
        self.planning_seconds += time.process_time() - started

    def _move(self) -> None:
        """A robot that leaves a cell releases its follower within the same step."""
        server, board = self.server, self.server.board
        names = sorted(self._dwelling)
        while names := names + [d.robot.name for d in server.pump(turns=False).dispatches]:
            for name in names:
                robot = board.robots[name]
                reached = rear = robot.released
                self._dwelling.discard(name)
                if robot.route.done_at(reached) > board.now:
                    self._dwelling.add(name)
                    reached -= 1
                if reached > robot.reached or rear > robot.rear:
                    server.roster.hear_driver(Progress(name, robot.route_id, reached, rear))
            names = []
