"""Conflict-based search (CBS; Sharon et al. 2015): routes for a group, with the least sum of costs.

Each robot is first planned as if the rest of the group were not there. If robots A and B then both
need a cell at step 5, any solution keeps one of them away. So the search makes two branches, one
with the constraint "A is not there at step 5" and one with the same for B, and replans that robot.
It always goes on with the cheapest branch, so the first branch without a conflict is optimal.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell, Mask
from mapd_coordinator.model.route import NEVER, Leg, Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search.engine import Search
from mapd_coordinator.planning.search.reference import Constraint
from mapd_coordinator.planning.state.timeline import Outset


class Member(NamedTuple):
    """One robot's problem, as `Search.find` takes it."""

    number: int
    kept: Route
    """The part of the robot's route that cannot change."""
    gone: int
    """The earliest step at which the robot can have left the last cell of `kept`."""
    start: Outset
    stops: tuple[Stop, ...]
    stays: Mask | None = None
    wait_to_stay: bool = True

    def finish(self, leg: Leg) -> int:
        """The cost of a leg: the step at which its last stop is done, or 0 if it has no stop."""
        return leg.steps[leg.stops[-1]] + self.stops[-1].dwell if leg.stops else 0


class Effort(NamedTuple):
    """Limits on the nodes of the constraint tree, and on the states of all searches together."""

    nodes: int
    states: int


_Conflict = list[tuple[int, Constraint]]
"""The branches of a conflict: members, by index, each with a constraint that would resolve it."""


class _Node(NamedTuple):
    constraints: tuple[tuple[Constraint, ...], ...]
    legs: tuple[Leg, ...]
    conflicts: list[_Conflict]


class Cbs:
    """Plans the members around the other robots' routes in `search`, which stay as they are.

    It overwrites the members' own reservations, so the caller must reserve their routes afterwards.
    """

    def __init__(
        self,
        search: Search,
        members: Sequence[Member],
        now: int,
        headway: int,
        near: Mapping[Cell, Sequence[Cell]] | None = None,
    ) -> None:
        self._near = near or {}
        self._search, self._members, self._now, self._headway = search, members, now, headway
        self._reserved: list[Leg | None] = [None] * len(members)

    def solve(self, effort: Effort, below: int = NEVER) -> tuple[Leg, ...] | None:
        """A leg for each member, with a sum of costs under `below`; or None if none is found."""
        end, order = self._search.states_made + effort.states, count()
        heap: list[tuple[int, int, int, _Node]] = []

        def push(constraints: tuple[tuple[Constraint, ...], ...], legs: tuple[Leg, ...]) -> None:
            if (cost := sum(map(Member.finish, self._members, legs))) < below:
                node = _Node(constraints, legs, self._conflicts(legs))
                heapq.heappush(heap, (cost, len(node.conflicts), -next(order), node))

        for member in self._members:
            self._lift(member)
        first: list[Leg] = []
        for index in range(len(self._members)):
            if self._search.states_made > end or (leg := self._plan(index, (), first)) is None:
                return None
            first.append(leg)
        push(((),) * len(first), tuple(first))
        for _ in range(effort.nodes):
            if not heap:
                break
            constraints, legs, conflicts = heapq.heappop(heap)[-1]
            if not conflicts:
                return legs
            if self._search.states_made > end:
                break
            for index, constraint in conflicts[0]:
                own = (*constraints[index], constraint)
                if (leg := self._plan(index, own, legs)) is not None:
                    push(
                        (*constraints[:index], own, *constraints[index + 1 :]),
                        (*legs[:index], leg, *legs[index + 1 :]),
                    )
        return None

    def _plan(self, index: int, own: Sequence[Constraint], legs: Sequence[Leg]) -> Leg | None:
        """A member's quickest leg under its `own` constraints, avoiding `legs` if that is free."""
        member, search = self._members[index], self._search
        problem = member.number, member.start, member.kept.steps[-1], self._now, *member[-3:]
        search.constrain(own)
        try:
            self._reserve(())
            if (alone := search.find(*problem)) is None or not legs:
                return alone
            self._reserve(legs)
            among = search.find(*problem)
            return among if among and member.finish(among) == member.finish(alone) else alone
        finally:
            search.constrain(())

    def _lift(self, member: Member) -> None:
        self._search.reserve(member.number, member.kept, member.start.pace.gap, member.gone)

    def _reserve(self, legs: Sequence[Leg]) -> None:
        """Reserve `legs` for the first members, and only the kept routes of the rest."""
        for index, member in enumerate(self._members):
            leg = legs[index] if index < len(legs) else None
            if leg is not self._reserved[index]:
                self._reserved[index] = leg
                if leg is None:
                    self._lift(member)
                else:
                    gap = member.start.pace.gap
                    self._search.reserve(member.number, member.kept.extended(leg), gap)

    def _conflicts(self, legs: Sequence[Leg]) -> list[_Conflict]:
        """The conflicts between the members' legs, earliest first."""
        found: list[_Conflict] = []
        claims: defaultdict[Cell, list[tuple[int, int, int]]] = defaultdict(list)
        close_moves: list[tuple[int, Constraint]] = []
        for index, (member, leg) in enumerate(zip(self._members, legs, strict=True)):
            here, since, gap = member.start.cell, member.kept.steps[-1], self._headway
            for cell, step in zip((*leg.cells, -1), (*leg.steps, NEVER), strict=True):
                if cell == here:
                    continue
                for there in (here, *self._near.get(here, ())):
                    for other, first, end in claims[there]:
                        if first < step + gap and since < end and other != index:
                            theirs, own = (Constraint(c, max(first, since)) for c in (there, here))
                            found.append([(other, theirs), (index, own)])
                claims[here].append((index, since, step + gap))
                if not gap and cell >= 0:
                    close_moves.append((index, Constraint(cell, step, here)))
                here, since, gap = cell, step, max(member.start.pace.gap, self._headway)
        return sorted(found + self._rings(legs, close_moves), key=lambda each: each[0][1].step)

    def _rings(self, legs: Sequence[Leg], moves: list[tuple[int, Constraint]]) -> list[_Conflict]:
        """Swaps, and longer rings of robots that each enter the next robot's cell in one step."""
        by_step: defaultdict[int, _Conflict] = defaultdict(list)
        if moves:
            self._reserve(legs)
        for index, move in moves:
            number = self._members[index].number
            if self._search.closes_cycle(number, move.source, move.cell, move.step):
                by_step[move.step].append((index, move))
        return list(by_step.values())
