"""Cooperative A* (Silver 2005): one robot's quickest route around the reserved routes of others.

A state is (stops served, cell, heading, step). From a state the robot can wait a step, move to a
free neighbour, or do the work of its next stop. The heuristic is the exact travel time on an empty
floor. One search covers all the stops, because the quickest way to a pickup may leave no way on.

This is the specification of kernel/search.hpp, and is used where the kernel is not built.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from operator import le
from typing import NamedTuple

from mapd_coordinator.model.layout import Indexes, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.route import FOREVER, NEVER, Leg, Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.state.reservations import ReservationTable
from mapd_coordinator.planning.state.timeline import Outset
from mapd_coordinator.planning.state.travel_times import TravelTimes

_NEVER_TICKS = NEVER * TICKS


class Constraint(NamedTuple):
    """Keeps a robot off `cell` at `step`. The robot must also have left its gap earlier.

    With a `source`, it only forbids the move from `source` to `cell` at that step.
    """

    cell: int
    step: int
    source: int = -1


class _Node(NamedTuple):
    served: int
    step: int
    """The robot is on its cell until this step at least."""
    at: Outset
    gap: int
    """The steps for which the cell must stay empty after the robot leaves."""
    parent: "_Node | None"

    def lag(self, longest_move: int) -> "_Lag":
        at, pace = self.at, self.at.pace
        early = longest_move - (self.step + 1) * TICKS
        return _Lag(self.step, max(0, at.going + early), max(0, at.standing + pace.reverse + early))


class _Lag(NamedTuple):
    """How late a node is. A node dominates another if it is no later in any field.

    `straight_on` and `backwards` are the ticks by which it misses those moves at the next step.
    """

    step: int
    straight_on: int
    backwards: int


class Search:
    """Finds legs among the routes reserved with it.

    A cell is entered only after the step `taken_until[cell]`. Behind each robot a cell stays empty
    for the gap of its pace, or the headway if that is more. On its start cell a robot needs only
    the headway, since it has no choice about being there.
    """

    def __init__(
        self,
        travel: TravelTimes,
        headway: int,
        taken_until: Indexes,
        loaded: TravelTimes | None = None,
        near: Mapping[int, Sequence[int]] | None = None,
        no_loads: Mask | None = None,
    ) -> None:
        """`loaded` has the moves of a robot with a load, and `near` is `Layout.near`.

        With a load, a robot enters a cell of `no_loads` only if that is its next stop.
        """
        self._no_loads = no_loads if loaded not in (None, travel) else None
        self._empty, self._loaded, self._headway = travel, loaded or travel, headway
        self._taken_until = taken_until
        self._table = ReservationTable(headway, near or {})
        self._gaps: dict[int, int] = {}
        self._constraints: frozenset[Constraint] = frozenset()
        self._barred: defaultdict[int, list[int]] = defaultdict(list)
        self.states_made = 0
        """The states of all searches so far. Budgets count these, since times would not repeat."""

    def reserve(self, robot: int, route: Route, gap: int = 0, until: int = NEVER) -> None:
        self._table.reserve(robot, route, until)
        self._gaps[robot] = max(gap, self._headway)

    def clear(self, robot: int) -> None:
        self._table.clear(robot)

    def constrain(self, constraints: Sequence[Constraint]) -> None:
        """Set the constraints for the searches that follow, replacing any earlier constraints."""
        self._constraints, self._barred = frozenset(constraints), defaultdict(list)
        for cell, step, source in constraints:
            self._barred[cell] += [step] * (source < 0)

    def closes_cycle(self, robot: int, source: int, target: int, step: int) -> bool:
        return self._table.closes_cycle(robot, source, target, step)

    def meeting(self, robot: int, leg: Leg, gap: int) -> list[int]:
        """The other robots that a leg would run into, in the order in which it meets them."""
        met, befores = [], (None, *leg.cells)
        for index, (cell, step) in enumerate(zip(leg.cells, leg.steps, strict=True)):
            last = leg.steps[index + 1] - 1 if gap and index + 1 < len(leg.steps) else step
            for arrive, leave, other, _, following in self._table.visits[cell]:
                swaps = leave == step and following == befores[index]
                near = arrive - max(gap, self._headway) <= last and step < leave + self._gaps[other]
                if (swaps or near) and other != robot:
                    met.append(other)
        return list(dict.fromkeys(met))

    def find(
        self,
        robot: int,
        start: Outset,
        since: int,
        now: int,
        stops: Sequence[Stop],
        stays: Mask | None,
        wait_to_stay: bool,
    ) -> Leg | None:
        """The leg that finishes `stops` soonest and ends where the robot can stay for ever.

        The robot has been on its start from step `since`, and may act from step `now`. Its own
        reservations are ignored. With `stays` the leg goes on to a cell marked there. Without, it
        ends on the last stop; if another route crosses that cell later, the robot arrives after
        it (`wait_to_stay`), or there is no leg (coTP's stay reservation).
        """
        table, pace = self._table, start.pace
        going = max(start.going, now * TICKS)
        start = start._replace(going=going, standing=max(start.standing, going))
        if table.occupant(robot, start.cell, since, going // TICKS + 1) is not None:
            return None
        near = range(since - self._headway, going // TICKS + 1 + self._headway)
        if any(step in near for step in self._barred[start.cell]):
            return None
        travels = self._travels(start, len(stops))
        tables = [travel.to_cell(s.cell, pace) for travel, s in zip(travels, stops, strict=False)]
        settle = self._empty.least_settle(pace)
        rest = [stop.dwell * TICKS for stop in stops]
        for i in reversed(range(len(stops) - 1)):
            way = int(tables[i + 1][stops[i].cell])
            rest[i] += way + settle * bool(way) + rest[i + 1]
        not_before = 0
        if stays is None and wait_to_stay:
            others = [visit.leave for visit in table.visits[stops[-1].cell] if visit.robot != robot]
            others += [step + 1 for step in self._barred[stops[-1].cell]]
            not_before = max(others, default=0) * TICKS

        # Past the table's last change all steps are alike, so the states are finite.
        constrained = (each.step + 1 for each in self._constraints)
        horizon = max(table.last_change(), int(self._taken_until.max()), *constrained) + 1
        horizon += max(self._gaps.values(), default=0)
        seen: defaultdict[tuple[int, ...], list[_Lag]] = defaultdict(list)
        heap: list[tuple[int, int, int, _Node]] = []
        order, longest = count(), self._empty.longest_move(pace)

        def push(node: _Node, finish: int) -> None:
            lag, at = node.lag(longest), node.at
            rivals = seen[node.served, at.cell, at.side, min(node.step, horizon), node.gap]
            if any(all(map(le, rival, lag)) for rival in rivals):
                return
            rivals.append(lag)
            self.states_made += 1
            time = max(node.at.going, (node.step + 1) * TICKS - longest)
            if node.served < len(stops):
                way = int(tables[node.served][at.cell])
                to_go = way + settle * bool(way) + rest[node.served]
                finish = max(time + to_go, not_before) if to_go < FOREVER else _NEVER_TICKS
            else:
                # After the last stop the cost is settled, so such nodes go first, earliest first.
                to_go = time - _NEVER_TICKS
                if node.parent and node.parent.served < node.served:
                    finish = node.at.going
            if finish < _NEVER_TICKS:
                heapq.heappush(heap, (finish, to_go, -next(order), node))

        push(_Node(0, going // TICKS, start, self._headway, None), going)
        while heap:
            finish, _, _, node = heapq.heappop(heap)
            if node.served == len(stops) and (stays is None or stays[node.at.cell]):
                if self._is_free(robot, node, node.step + 1, NEVER):
                    return _leg(node)
                if stays is None and not wait_to_stay:
                    return None
                if stays is None:
                    continue
            for child in self._children(robot, node, stops, travels[node.served], now):
                push(child, finish)
        return None

    def _travels(self, start: Outset, stops: int) -> list[TravelTimes]:
        """The moves to use after each number of stops served.

        A load is put down at the last stop. An empty robot with several stops loads at the first.
        """
        first = 0 if start.loaded else 1
        end = stops or 1 - first
        return [self._loaded if first <= n < end else self._empty for n in range(stops + 1)]

    def _children(
        self, robot: int, node: _Node, stops: Sequence[Stop], travel: TravelTimes, now: int
    ) -> Iterator[_Node]:
        """Wait or turn for a step, move, or do the work of the next stop."""
        served, step, at, gap, _ = node
        if self._is_free(robot, node, step + 1, step + 1):
            yield _Node(served, step + 1, at, gap, node)
        barred = self._no_loads if travel is self._loaded else None
        goal = stops[served].cell if served < len(stops) else -1
        for _, _, to, move in travel.onward[at.cell]:
            if barred is not None and barred[to] and to != goal:
                continue
            soonest = max(at.next_cell_at(move), (now + 1) * TICKS)
            # A short move can end in the step in which the robot came. Others end in the next step.
            first = step if at.going >= step * TICKS else step + 1
            for entry in range(max(first, soonest // TICKS), step + 2):
                if entry <= self._taken_until[to]:
                    continue
                onward = at.entering(to, move, max(soonest, entry * TICKS))
                moved = _Node(served, entry, onward, max(at.pace.gap, self._headway), node)
                if self._is_free(robot, moved, entry, entry, enters=True) and not (
                    self._table.closes_cycle(robot, at.cell, to, entry)
                    or (to, entry, at.cell) in self._constraints
                ):
                    yield moved
        if served < len(stops) and at.cell == stops[served].cell and step == at.going // TICKS:
            done = at.after_work(stops[served].dwell)
            if self._is_free(robot, node, step, done.going // TICKS):
                yield _Node(served + 1, done.going // TICKS, done, gap, node)

    def _is_free(
        self, robot: int, node: _Node, first: int, last: int, enters: bool = False
    ) -> bool:
        """Whether the robot may be on the node's cell from step `first` to step `last`."""
        if any(first <= step <= last + node.gap for step in self._barred[node.at.cell]):
            return False
        return not any(
            other.leave + (self._gaps[other.robot] if enters else 0) > first
            and other.arrive <= last + node.gap
            for other in self._table.visits[node.at.cell]
            if other.robot != robot
        )


def _leg(goal: _Node) -> Leg:
    nodes = [goal]
    while (parent := nodes[-1].parent) is not None:
        nodes.append(parent)
    cells: list[int] = []
    steps: list[int] = []
    stops: list[int] = []
    for before, node in pairwise(reversed(nodes)):
        if node.at.cell != before.at.cell:
            cells.append(node.at.cell)
            steps.append(node.step)
        elif node.served > before.served:
            # Work needs a waypoint of its own: neither the start nor an earlier stop.
            if not cells or stops[-1:] == [len(cells) - 1]:
                cells.append(node.at.cell)
                steps.append(before.step)
            stops.append(len(cells) - 1)
    return Leg(tuple(cells), tuple(steps), tuple(stops))
