"""Exact travel times on a floor without robots, from cached tables made by Dijkstra's algorithm.

This is the specification of the kernel's travel times, and is used where the kernel is not built.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Cell, Indexes, Ints, Mask
from mapd_coordinator.model.moves import GRID_MOVES, TICKS, Move
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.roadmap.roadmap import SIDES
from mapd_coordinator.model.route import FOREVER, NEVER
from mapd_coordinator.planning.state.timeline import Outset

CACHE_BYTES = 384 << 20
GOING = Outset._fields.index("going")
"""The column of `Outset.going` in an array of outsets."""


def outsets_on(cells: Sequence[Cell] | Indexes, pace: Pace = UNIT_STEPS) -> Indexes:
    """The outsets of robots that stand on these cells now, and face whichever way is best."""
    rows = np.empty((len(cells), 8), np.intp)
    rows[:], rows[:, 0] = Outset(0, pace=pace).row, cells
    return rows


class _Arc(NamedTuple):
    """One move: an entry of `exits`."""

    cell: Cell
    column: int
    to: Cell
    move: Move


class TravelTimes:
    """Each time is the ticks until a cell is entered, or FOREVER if the cell cannot be reached.

    `outsets` has an `Outset.row` for each robot. A robot that sets off at step NEVER reaches no
    cell. `shapes` is `Moves.shapes`. The cached tables take up at most `cache_bytes`.
    """

    def __init__(
        self, exits: Ints, shapes: Ints | None = None, cache_bytes: int = CACHE_BYTES
    ) -> None:
        self._tables: dict[tuple[Cell, Pace], Ints] = {}
        self._most_tables, self._made = max(2, cache_bytes // (4 * exits.size)), 0
        self._shapes: list[Sequence[Move]] = [GRID_MOVES] * len(exits)
        if shapes is not None:
            self._shapes = [
                [Move(a, b, c, d, SIDES) for a, b, c, d in row] for row in shapes.tolist()
            ]
        self._all_moves = {self._shapes[c][k] for c, k in np.argwhere(exits >= 0).tolist()}
        self._connect(exits)

    @property
    def tables_made(self) -> int:
        """How many tables have been computed whole."""
        return self._made

    def obstruct(self, exits: Ints, open_cells: Mask) -> None:
        """Replace the moves by `exits`, which are the first moves without some into obstacles."""
        self._connect(exits)
        self._tables.clear()

    def to_cell(self, cell: Cell, pace: Pace = UNIT_STEPS) -> Ints:
        """The time to `cell` from every cell, for a robot that faces the best way."""
        times = np.asarray(self._table(cell, pace).min(axis=1))
        times[cell] = 0
        return times

    def time(self, start: Cell, goal: Cell, pace: Pace = UNIT_STEPS) -> int:
        return 0 if start == goal else int(self._table(goal, pace)[start].min())

    def between(self, outsets: Indexes, targets: Sequence[Cell] | Indexes, now: int) -> Ints:
        """The times from step `now`, with a row for each outset and a column for each target."""
        result = np.full((len(outsets), len(targets)), FOREVER, np.int32)
        for row, (cell, side, going, standing, *ticks) in enumerate(outsets.tolist()):
            if going < NEVER * TICKS:
                start = Outset(cell, side, going, standing, Pace(*ticks))
                result[row] = [self._from(start, int(target), now) for target in targets]
        return result

    def earliest(self, outsets: Indexes, now: int) -> Ints:
        """For every cell, the time from step `now` until any of these robots can be there."""
        best = [FOREVER] * len(self.onward)
        starts: dict[Pace, list[tuple[int, _Arc]]] = {}
        for cell, side, going, standing, *ticks in outsets.tolist():
            if going < NEVER * TICKS:
                start = Outset(cell, side, going, standing, Pace(*ticks))
                best[cell] = min(best[cell], max(0, going - now * TICKS))
                starts.setdefault(start.pace, []).extend(
                    (start.next_cell_at(arc.move, now) - now * TICKS, arc)
                    for arc in self.onward[cell]
                )
        for pace, entries in starts.items():
            for time, arc in _spread(entries, self.onward, pace, backwards=False):
                best[arc.to] = min(best[arc.to], time)
        return np.array(best, np.int32)

    def least_settle(self, pace: Pace) -> int:
        """The fewest ticks in which a robot comes to rest after any move."""
        return min(map(pace.settling, self._all_moves), default=0)

    def longest_move(self, pace: Pace) -> int:
        return max(map(pace.driving, self._all_moves), default=0)

    def _connect(self, exits: Ints) -> None:
        self._shape = exits.shape
        self.onward: list[list[_Arc]] = [[] for _ in exits]
        self._entries: list[list[_Arc]] = [[] for _ in exits]
        for cell, column in np.argwhere(exits >= 0).tolist():
            arc = _Arc(cell, column, exits.item(cell, column), self._shapes[cell][column])
            self.onward[cell].append(arc)
            self._entries[arc.to].append(arc)

    def _from(self, start: Outset, target: Cell, now: int) -> int:
        if start.cell == target:
            return min(FOREVER, max(0, start.going - now * TICKS))
        table, best = self._table(target, start.pace), FOREVER
        for cell, column, _, move in self.onward[start.cell]:
            sets_off = start.next_cell_at(move, now) - start.pace.driving(move) - now * TICKS
            best = min(best, sets_off + table.item(cell, column))
        return best

    def _table(self, goal: Cell, pace: Pace) -> Ints:
        """For each entry of `exits`: the time to the goal of a robot that starts that move now."""
        pace = pace._replace(gap=0)
        table = self._tables.pop((goal, pace), None)
        if table is None:
            self._made += 1
            table = np.full(self._shape, FOREVER, np.int32)
            last = [(pace.driving(arc.move), arc) for arc in self._entries[goal]]
            for time, arc in _spread(last, self._entries, pace, backwards=True):
                table[arc.cell, arc.column] = time
        if len(self._tables) >= self._most_tables:
            del self._tables[next(iter(self._tables))]
        self._tables[goal, pace] = table
        return table


def _spread(
    starts: list[tuple[int, _Arc]], arcs: list[list[_Arc]], pace: Pace, *, backwards: bool
) -> Iterator[tuple[int, _Arc]]:
    """Dijkstra's search over moves. `arcs` are those that leave each cell, or that enter it."""
    heap, done = sorted(starts), set()
    while heap and heap[0][0] < FOREVER:
        time, arc = heapq.heappop(heap)
        if arc[:2] in done:
            continue
        done.add(arc[:2])
        yield time, arc
        for other in arcs[arc.cell if backwards else arc.to]:
            if other[:2] not in done:
                first, second = (other.move, arc.move) if backwards else (arc.move, other.move)
                degrees = pace.is_kinematic and second.turn_from(first.arriving)
                corner = pace.settling(first) + pace.turning(degrees) if degrees else 0
                heapq.heappush(heap, (time + corner + pace.driving(other.move), other))
