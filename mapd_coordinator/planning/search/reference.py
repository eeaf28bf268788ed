"""Cooperative A* in (stop, cell, step). The reference for the kernel's search, and its fallback."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from mapd_coordinator.model.route import FOREVER, Leg, Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.model.warehouse import Cell, Ints, Mask
from mapd_coordinator.planning.state.reservations import ReservationTable
from mapd_coordinator.planning.state.travel_times import TravelTimes


class _Node(NamedTuple):
    served: int
    cell: Cell
    step: int
    parent: "_Node | None"


class Search:
    """Finds legs among the routes reserved with it.

    `last_released_step[cell]` is the step of the cell's latest released visit; no new one may come
    before it.
    """

    def __init__(self, distances: TravelTimes, headway: int, last_released_step: Ints) -> None:
        self._distances = distances
        self._last_released_step = last_released_step
        self._table = ReservationTable(headway)

    def reserve(self, robot: int, route: Route, until: int = FOREVER) -> None:
        self._table.reserve(robot, route, until)

    def clear(self, robot: int) -> None:
        self._table.clear(robot)

    def meeting(self, robot: int, leg: Leg) -> list[int]:
        """The other robots that a leg would run into, first met first."""
        headway, met = self._table.headway, []
        for before, cell, step in zip((None, *leg.cells), leg.cells, leg.steps, strict=False):
            for arrive, leave, other, _, following in self._table.visits[cell]:
                swaps = leave == step and following == before
                if (swaps or arrive - headway <= step < leave + headway) and other != robot:
                    met.append(other)
        return list(dict.fromkeys(met))

    def find(
        self,
        robot: int,
        start: Cell,
        since: int,
        ready: int,
        stops: Sequence[Stop],
        stays: Mask | None,
        wait_to_stay: bool,
    ) -> Leg | None:
        """The leg that finishes `stops` soonest and ends where the robot can stay for ever.

        The robot has been on `start` from step `since`, and may act from step `ready`. Its own
        reservations are ignored. With `stays` the leg goes on to a cell marked there. Without, it
        ends on the last stop; if another route crosses that cell later, the robot arrives after
        it (`wait_to_stay`), or there is no leg (coTP's stay reservation).
        """
        table = self._table
        if table.occupant(robot, start, since, ready + 1) is not None:
            return None
        tables = [self._distances.to_cell(stop.cell) for stop in stops]
        rest = [stop.dwell for stop in stops]
        for i in reversed(range(len(stops) - 1)):
            rest[i] += int(tables[i + 1][stops[i].cell]) + rest[i + 1]
        not_before = 0
        if stays is None and wait_to_stay:
            others = [visit.leave for visit in table.visits[stops[-1].cell] if visit.robot != robot]
            not_before = max(others, default=0)

        # Past the table's last change all steps are alike, so the states are finite.
        horizon = max(table.last_change(), int(self._last_released_step.max())) + 1
        earliest: dict[tuple[int, Cell, int], int] = {}
        heap: list[tuple[int, int, int, _Node]] = []
        order = count()

        def push(node: _Node, finish: int) -> None:
            state = (node.served, node.cell, min(node.step, horizon))
            if earliest.get(state, FOREVER) <= node.step:
                return
            earliest[state] = node.step
            if node.served < len(stops):
                to_go = int(tables[node.served][node.cell]) + rest[node.served]
                finish = max(node.step + to_go, not_before)
            else:
                # The way on to a stay costs the task nothing: try it first, nearest first.
                to_go = node.step - FOREVER
                if node.parent and node.parent.served < node.served:
                    finish = node.step
            if finish < FOREVER:
                heapq.heappush(heap, (finish, to_go, -next(order), node))

        push(_Node(0, start, ready, None), ready)
        while heap:
            finish, _, _, node = heapq.heappop(heap)
            if node.served == len(stops) and (stays is None or stays[node.cell]):
                if table.occupant(robot, node.cell, node.step, FOREVER) is None:
                    return _leg(node)
                if stays is None and not wait_to_stay:
                    return None
                if stays is None:
                    continue
            for child in self._children(robot, node, stops):
                push(child, finish)
        return None

    def _children(self, robot: int, node: _Node, stops: Sequence[Stop]) -> Iterator[_Node]:
        """Wait, move, or do the work of the next stop."""
        table, (served, cell, step, _) = self._table, node
        if table.occupant(robot, cell, step + 1, step + 2) is None:
            yield _Node(served, cell, step + 1, node)
        for to in self._distances.exits[cell]:
            if (
                step >= self._last_released_step[to]
                and table.occupant(robot, to, step + 1, step + 2) is None
                and not table.closes_cycle(robot, cell, to, step + 1)
            ):
                yield _Node(served, to, step + 1, node)
        if served < len(stops) and cell == stops[served].cell:
            done = step + stops[served].dwell
            if table.occupant(robot, cell, step, done + 1) is None:
                yield _Node(served + 1, cell, done, node)


def _leg(goal: _Node) -> Leg:
    nodes = [goal]
    while (parent := nodes[-1].parent) is not None:
        nodes.append(parent)
    cells: list[Cell] = []
    steps: list[int] = []
    stops: list[int] = []
    for before, node in pairwise(reversed(nodes)):
        if node.cell != before.cell:
            cells.append(node.cell)
            steps.append(node.step)
        elif node.served > before.served:
            # Work needs a waypoint of its own: not the released start, nor the last stop's.
            if not cells or stops[-1:] == [len(cells) - 1]:
                cells.append(node.cell)
                steps.append(before.step)
            stops.append(len(cells) - 1)
    return Leg(tuple(cells), tuple(steps), tuple(stops))
