"""The agents' logic: answer a wake, bring the replica up to date, plan, and commit."""

from typing import Protocol

from mapd_coordinator.fleet.protocol.messages import Changes, Commit, Grant, TokenRequest, Wake
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.planning.state.planning_state import Board


class BoardSource(Protocol):
    @property
    def board(self) -> Board: ...

    @property
    def version(self) -> int: ...


class Replica:
    """A copy of the server's board, as of the last grant."""

    def __init__(self, floor: Floor, headway: int, ageing: int) -> None:
        self.board = Board(floor, headway, ageing)
        self.version = 0

    def apply(self, changes: Changes) -> None:
        """Changes must start at or before this version, and end at or after it."""
        if changes.since == 0:
            self.board = Board(self.board.floor, self.board.headway, self.board.ageing)
        board = self.board
        board.now = changes.now
        if changes.closed != board.closed:
            board.close(changes.closed)
        for task_id in changes.finished:
            board.drop_job(task_id)
        for job in changes.jobs:
            board.put_job(job)
        for robot in changes.robots:
            board.put_robot(robot.copy())
        for number, released, reached, rear in changes.marks:
            robot = board.by_number[number]
            robot.released, robot.reached, robot.rear = released, reached, rear
            board.put_marks(robot)
        self.version = changes.version


class Agents:
    """The agents of one process. Only one holds the token at a time, so they share a replica.

    The step simulator gives them the server's ledger in its place, which is never behind.
    """

    def __init__(self, planner: Planner, source: BoardSource) -> None:
        self._planner, self._source = planner, source
        self._last = Commit("", 0, [])

    def on_wake(self, wake: Wake) -> TokenRequest | Commit | None:
        """What to send: a request, the commit again if that was lost, or nothing if it is late."""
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
        board = source.board
        robot = board.robots.get(grant.robot)
        planning = robot is not None and robot.number not in board.out_of_service
        proposals = self._planner.plan(board, robot) if robot and planning else []
        self._last = Commit(grant.robot, grant.lease, proposals)
        return self._last
