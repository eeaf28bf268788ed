"""The token, which is the right to plan. The server leases it to one agent at a time.

A lease ends with the agent's commit, or runs out if the agent has died. Each lease has a new,
higher number (a fencing token), so a commit that comes after its lease has run out is refused.

The length of a lease is a trade. While the token is out nobody else plans, so a long lease makes a
dead agent costly; but a policy that needs longer than its lease would never get a commit accepted.
So a lease lasts `Settings.lease`, or twice the longest recent turn if that is more. A late commit
counts with the planning time that its agent reports, and not with the time that it spent in the
network.
"""

from collections import deque
from dataclasses import dataclass

from mapd_coordinator.fleet.protocol.messages import Commit, Grant, TokenRequest, Wake
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.token import commits
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.policies.planner import Planner

_RETRY_SECONDS = 0.2
_FREEZE_SECONDS = 0.3
_MOST_PLANNING_SECONDS = 3600.0
_LONGEST_LEASE, _TURNS_REMEMBERED = 600.0, 20


@dataclass
class _Lease:
    number: int
    robot: Robot
    started: float
    woken: float
    length: float
    """In seconds."""


class Token:
    def __init__(self, fleet: ServerState, planner: Planner) -> None:
        self._fleet, self._planner = fleet, planner
        self._lease: _Lease | None = None
        self._outcomes: deque[tuple[int, Refused | None]] = deque(maxlen=16)
        self._expired: deque[_Lease] = deque(maxlen=4)
        self._turn_seconds: deque[float] = deque([0.0], maxlen=_TURNS_REMEMBERED)
        self._last_commit_was_late = False
        self._done: set[int] = set()
        """The robots that have had a turn since the last step or the last news."""
        self._next_in_turn = 0
        self._quiet_at = (0, 0)
        """The version and step at which no robot had a use for the token."""
        self._absent: set[int] = set()
        """The robots whose agent has let a lease run out and has not been heard since."""
        self.commits = 0

    @property
    def is_out(self) -> bool:
        return self._lease is not None

    @property
    def holder(self) -> Robot | None:
        return self._lease.robot if self._lease else None

    def pass_over(self, robots: set[int]) -> None:
        """Offer these robots no turn until their agent is heard again."""
        self._absent |= robots

    def hear_agents(self, robots: set[int]) -> None:
        if robots & self._absent:
            self._absent -= robots
            self.allow_turns()

    def freezes(self, time: float) -> bool:
        """Whether releases should wait briefly, so that they do not outdate the holder's plan."""
        return self._lease is not None and time - self._lease.started < _FREEZE_SECONDS

    def allow_turns(self) -> None:
        """Let the robots that have had their turn have another."""
        self._done.clear()
        self._quiet_at = (0, 0)

    def expire(self, time: float) -> Robot | None:
        """End a lease that has run out, and return its holder."""
        lease = self._lease
        if lease is None or time < lease.started + lease.length:
            return None
        self._lease = None
        self._expired.append(lease)
        return lease.robot

    def offer(self, time: float) -> Wake | None:
        """Wake the robot whose turn it is, or wake it again if it has not answered."""
        if lease := self._lease:
            if time - lease.woken < _RETRY_SECONDS:
                return None
            lease.woken = time
            return Wake(lease.robot.name, lease.number)
        fleet, planning = self._fleet, self._fleet.planning
        if fleet.agenda.news:
            fleet.agenda.news = False
            self.allow_turns()
        robot = None
        if self._quiet_at != (fleet.changes.version, planning.now):
            first = 0 if fleet.settings.lockstep else self._next_in_turn
            robot = self._planner.next_robot(
                planning, done=self._done, absent=self._absent, first=first
            )
        if robot is None:
            self._quiet_at = fleet.changes.version, planning.now
            fleet.agenda.awaiting_turn.clear()
            return None
        self._done.add(robot.number)
        self._next_in_turn = robot.number + 1
        length = max(fleet.settings.lease, min(2 * max(self._turn_seconds), _LONGEST_LEASE))
        self._lease = _Lease(fleet.new_id(), robot, time, time, length)
        return Wake(robot.name, self._lease.number)

    def grant(self, request: TokenRequest) -> Grant:
        self._held(request.robot, request.lease)
        return Grant(request.robot, request.lease, self._fleet.changes.since(request.version))

    def commit(self, commit: Commit, time: float) -> None:
        """Check and apply a commit, and take the token back. A repeat gets the first answer."""
        if self._lease is None or self._lease.number != commit.lease:
            for number, refusal in self._outcomes:
                if number == commit.lease:
                    if refusal:
                        raise refusal
                    return
            for late in [lease for lease in self._expired if lease.number == commit.lease]:
                self._expired.remove(late)
                self._note_late_turn(late, commit, time)
        lease = self._held(commit.robot, commit.lease)
        self._turn_seconds.append(time - lease.started)
        self._lease, self._last_commit_was_late = None, False
        self.commits += 1
        self._fleet.agenda.awaiting_turn.discard(lease.robot.number)
        if 0 < commit.planning_seconds < _MOST_PLANNING_SECONDS:
            totals = self._fleet.totals
            totals.planning_seconds += commit.planning_seconds
            totals.longest_turn_seconds = max(totals.longest_turn_seconds, commit.planning_seconds)
        try:
            if commit.proposals:
                commits.apply_what_still_holds(self._fleet, commit.proposals)
        except Refused as refusal:
            self._outcomes.append((commit.lease, refusal))
            raise
        self._outcomes.append((commit.lease, None))

    def _note_late_turn(self, lease: _Lease, commit: Commit, time: float) -> None:
        # The agent reports CPU time, which is too little on an overloaded computer. So when commits
        # are late again and again, the lease doubles until a commit is in time.
        least = lease.length if self._last_commit_was_late else 0.0
        self._turn_seconds.append(min(max(least, commit.planning_seconds), time - lease.started))
        self._last_commit_was_late = True

    def _held(self, robot: str, number: int) -> _Lease:
        lease = self._lease
        if lease is None or (lease.robot.name, lease.number) != (robot, number):
            raise Refused(
                Code.NO_LEASE, f"{robot[:80]!r} does not hold the token by lease {number}"
            )
        return lease
