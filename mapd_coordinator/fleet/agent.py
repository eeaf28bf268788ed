"""The agents' side of a turn with the token.

    server                     agent
      Wake(lease)         ->
                          <-   TokenRequest(version of the replica)
      Grant(changes)      ->   updates the replica, and plans
                          <-   Commit(proposals)

Any of these messages may be lost. The server repeats the wake until the commit comes, and the agent
answers a repeat by asking again, or by resending its commit. So the agent needs no timer.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from mapd_coordinator.fleet.protocol.messages import Changes, Commit, Grant, TokenRequest, Wake
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.planning.state.planning_state import PlanningState


@contextmanager
def undisturbed() -> Iterator[None]:
    """Keeps the garbage collector, which is slow in a large fleet, from holding up a commit."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class StateSource(Protocol):
    @property
    def planning(self) -> PlanningState: ...

    @property
    def version(self) -> int: ...


class Replica:
    """A copy of the server's state, as of the last grant."""

    def __init__(self, floor: Floor, headway: int, ageing: int) -> None:
        self.planning = PlanningState(floor, headway, ageing)
        self.version = 0

    def apply(self, changes: Changes) -> None:
        """The changes must start at or before the replica's version, and end at or after it."""
        if changes.since == 0:
            self.planning = PlanningState(
                self.planning.floor, self.planning.headway, self.planning.ageing
            )
        planning = self.planning
        planning.now = changes.now
        obstacles = changes.closed, changes.under_outsiders
        if obstacles != (planning.closed, planning.under_outsiders):
            planning.obstruct(*obstacles)
        if changes.pod_cells != planning.pod_cells:
            planning.bar_loads(changes.pod_cells)
        for task_id in changes.finished:
            planning.drop_task(task_id)
        for record in changes.records:
            planning.put_task(record)
        for robot in changes.robots:
            planning.put_robot(robot.copy())
        for number, *progress in changes.progress:
            robot = planning.by_number[number]
            robot.released, robot.reached, robot.rear, robot.facing = progress
            planning.put_progress(robot)
        self.version = changes.version


class Agents:
    """The agents of one process. They share a replica, since only one agent plans at a time.

    The step simulator passes the server itself as the `source`, so that nothing is copied.
    """

    def __init__(self, planner: Planner, source: StateSource) -> None:
        self._planner, self._source = planner, source
        self._last = Commit("", 0, [])

    def on_wake(self, wake: Wake) -> TokenRequest | Commit | None:
        """A request for a new lease; the commit again for the last lease; None for older ones."""
        if wake.lease > self._last.lease:
            return TokenRequest(wake.robot, wake.lease, self._source.version)
        return self._last if wake.lease == self._last.lease else None

    def on_grant(self, grant: Grant) -> Commit | None:
        source, changes = self._source, grant.changes
        if (
            grant.lease <= self._last.lease
            or not changes.since <= source.version <= changes.version
        ):
            return None
        if isinstance(source, Replica):
            source.apply(changes)
        planning = source.planning
        robot = planning.robots.get(grant.robot)
        proposals = self._planner.plan(planning, robot) if robot and robot.in_service else []
        self._last = Commit(grant.robot, grant.lease, proposals)
        return self._last
