"""Best-first search over the places of one robot, the *mover*, and the robots around it.

Two facts keep the search small. The other robots have no goals, so it does not matter which of
them stands where. And in a *zone*, a set of cells that all reach each other without passing the
mover or its neighbouring cells, they can be arranged in any way. So two states are the same if
the mover is on the same cell and each zone holds the same number of robots. A step of the search
moves the mover by one cell, or one robot from a zone into the next.
"""

import heapq
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.regions import regions
from mapd_coordinator.model.route import FOREVER

MOST_WORK = 150_000
"""The bound of one search, in cells looked at. That takes about a tenth of a second."""
_WORK_FOR_A_STATE = 10
_GREED = 3
"""The weight of the mover's way to go. Any plan will do, so the search need not find the best."""

Shift = tuple[int, ...]
"""A path of cells from a robot to a free cell. Each robot on it moves up to the next one's cell,
and the last to the free cell. The first cell is then free."""


class Puzzle(NamedTuple):
    """Cells are numbered from 0."""

    exits: tuple[tuple[int, ...], ...]
    """For each cell, the cell on each side that a robot may move to, or -1."""
    start: int
    stops: tuple[int, ...]
    own_ends: frozenset[int]
    """Where the mover may end."""
    others: frozenset[int]
    """Where the other robots stand."""
    ends: frozenset[int]
    """Where another robot may end if it is moved."""
    moved: frozenset[int] = frozenset()
    """The other robots that count as moved from the start."""


class Failure(Enum):
    IMPOSSIBLE = auto()
    GAVE_UP = auto()


class _State(NamedTuple):
    cell: int
    served: int
    others: frozenset[int]
    unmoved: frozenset[int]
    """The cells that are no ends, and whose robots may stay there as long as they do not move."""
    cost: int = 0
    shift: Shift = ()
    parent: "_State | None" = None


class _Zones(NamedTuple):
    of: list[int]
    """For each cell, the number of its zone."""
    borders: list[tuple[int, int]]
    """The moves from one zone into another."""


@lru_cache(64)
def solve(puzzle: Puzzle) -> tuple[Shift, ...] | Failure:
    """The answers are kept, since a robot that is stuck asks the same again at every step."""
    return _Search(puzzle).run()


class _Search:
    def __init__(self, puzzle: Puzzle) -> None:
        self._puzzle, self._work = puzzle, 0
        self._exits = np.array(puzzle.exits, np.int32)
        self._onward = [[to for to in row if to >= 0] for row in puzzle.exits]
        self._back: list[list[int]] = [[] for _ in puzzle.exits]
        for cell, onward in enumerate(self._onward):
            for to in onward:
                self._back[to].append(cell)
        self._to_go = [self._distances(dict.fromkeys(puzzle.own_ends, 0))]
        for stop in reversed(puzzle.stops):
            self._to_go.insert(0, self._distances({stop: self._to_go[0][stop]}))
        self._zones: dict[int, _Zones] = {}
        self._heap: list[tuple[int, int, int, _State, tuple[int, int] | None]] = []
        self._order = count()

    def run(self) -> tuple[Shift, ...] | Failure:
        puzzle, seen = self._puzzle, set()
        self._push(
            self._served(
                _State(puzzle.start, 0, puzzle.others, puzzle.others - puzzle.ends - puzzle.moved)
            )
        )
        while self._heap:
            if self._work > MOST_WORK:
                return Failure.GAVE_UP
            *_, state, border = heapq.heappop(self._heap)
            self._work += _WORK_FOR_A_STATE
            if border:
                # Finding the robots for a crossing takes a search, so it waits until it is needed.
                self._push(self._cross(state, *border))
                continue
            zones = self._zones_about(state.cell)
            counts = Counter(zones.of[cell] for cell in state.others)
            key = state.cell, state.served, frozenset(counts.items()), len(state.unmoved)
            if key in seen:
                continue
            seen.add(key)
            is_done = state.served == len(puzzle.stops) and state.cell in puzzle.own_ends
            if is_done and (last := self._park_the_others(state)):
                return tuple(reversed(list(_shifts_back_from(last))))
            self._expand(state, zones, counts)
        return Failure.IMPOSSIBLE

    def _expand(self, state: _State, zones: _Zones, counts: Counter[int]) -> None:
        for to in self._onward[state.cell]:
            if to not in state.others:
                moved = state._replace(cell=to, cost=state.cost + 1, shift=(state.cell, to))
                self._push(self._served(moved._replace(parent=state)))
        for source, target in zones.borders:
            if counts[zones.of[source]]:
                self._push(state, (source, target))

    def _push(self, state: _State | None, border: tuple[int, int] | None = None) -> None:
        if state is None or (to_go := self._to_go[state.served])[state.cell] >= FOREVER:
            return
        estimate = state.cost + bool(border) + _GREED * to_go[state.cell]
        # Of equal moves, take the one that puts a robot furthest from the mover's way.
        aside = -to_go[(border or state.shift or (state.cell,))[-1]]
        heapq.heappush(self._heap, (estimate, aside, next(self._order), state, border))

    def _served(self, state: _State) -> _State:
        stops, served = self._puzzle.stops, state.served
        while stops[served : served + 1] == (state.cell,):
            served += 1
        return state._replace(served=served)

    def _cross(self, state: _State, source: int, target: int) -> _State | None:
        """Move the nearest robot of one zone over a border, to the nearest free cell beyond."""
        zone, others = self._zones_about(state.cell).of, state.others
        hole = self._path(
            target, self._onward, lambda c: zone[c] == zone[target], lambda c: c not in others
        )
        robot = hole and self._path(
            source, self._back, lambda c: zone[c] == zone[source], others.__contains__
        )
        return _shifted(state, (*reversed(robot), *hole)) if robot else None

    def _park_the_others(self, state: _State) -> _State | None:
        """The state once each robot that has been moved is on an end; None if one cannot be."""
        ends, zone, mover = self._puzzle.ends, self._zones_about(state.cell).of, state.cell

        def park(cell: int, within: Callable[[int], bool]) -> Shift:
            return self._path(
                cell, self._onward, within, lambda c: c in ends and c not in state.others
            )

        while astray := sorted(state.others - ends - state.unmoved):
            # On a one-way floor, a robot from elsewhere must not take the only end of a zone.
            near = (park(cell, lambda c, own=zone[cell]: zone[c] == own) for cell in astray)  # type: ignore[misc]
            if not (path := next(filter(None, near), ()) or park(astray[0], mover.__ne__)):
                return None
            state = _shifted(state, path)
        return state

    def _path(
        self,
        start: int,
        moves: Sequence[Sequence[int]],
        within: Callable[[int], bool],
        is_goal: Callable[[int], bool],
    ) -> Shift:
        """A shortest path to a goal, by breadth-first search; empty if there is none."""
        parents, frontier = {start: -1}, deque([start])
        while frontier:
            self._work += 1
            if is_goal(cell := frontier.popleft()):
                path = [cell]
                while parents[path[-1]] >= 0:
                    path.append(parents[path[-1]])
                return tuple(reversed(path))
            for to in moves[cell]:
                if to not in parents and within(to):
                    parents[to] = cell
                    frontier.append(to)
        return ()

    def _distances(self, goals: dict[int, int]) -> list[int]:
        """For each cell, the moves to the nearest goal, plus that goal's own value."""
        distances, frontier = [FOREVER] * len(self._back), deque(sorted(goals))
        for goal, value in goals.items():
            distances[goal] = value
        while frontier:
            cell = frontier.popleft()
            for before in self._back[cell]:
                if distances[cell] + 1 < distances[before]:
                    distances[before] = distances[cell] + 1
                    frontier.append(before)
        return distances

    def _zones_about(self, mover: int) -> _Zones:
        """Each cell that the mover can enter next is a zone of its own."""
        if mover not in self._zones:
            exits, near = self._exits, self._onward[mover]
            self._work += len(exits) // 2
            usable = np.ones(len(exits), bool)
            usable[[mover, *near]] = False
            zone = regions(exits, usable)
            zone[near] = len(exits) + np.arange(len(near))
            crosses = (exits >= 0) & (exits != mover) & (zone[exits] != zone[:, None])
            crosses[mover] = False
            sources, sides = np.nonzero(crosses)
            borders = zip(sources.tolist(), exits[sources, sides].tolist(), strict=True)
            self._zones[mover] = _Zones(zone.tolist(), list(borders))
        return self._zones[mover]


def _shifted(state: _State, path: Shift) -> _State:
    others, unmoved = state.others - {path[0]} | {path[-1]}, state.unmoved.difference(path)
    return _State(
        state.cell, state.served, others, unmoved, state.cost + len(path) - 1, path, state
    )


def _shifts_back_from(state: _State) -> Iterator[Shift]:
    while state.parent is not None:
        yield state.shift
        state = state.parent
