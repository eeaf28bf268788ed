"""Exact travel times on a floor without robots, from cached tables made by Dijkstra's algorithm.

This is the specification of kernel/travel_times.hpp, and is used where the kernel is not built.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from mapd_coordinator.model.pace import TICKS, UNIT_STEPS, Pace
from mapd_coordinator.model.route import FOREVER, NEVER
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.state.timeline import Outset

CACHE_BYTES = 384 << 20
GOING = Outset._fields.index("going")
"""The column of `Outset.going` in an array of outsets."""


def outsets_on(cells: Sequence[Cell] | Indexes, pace: Pace = UNIT_STEPS) -> Indexes:
    """The outsets of robots that stand on these cells now, and face whichever way is best."""
    rows = np.empty((len(cells), 8), np.intp)
    rows[:], rows[:, 0] = Outset(0, pace=pace).row, cells
    return rows


class TravelTimes:
    """Each time is the ticks until a cell is entered, or FOREVER if the cell cannot be reached.

    `outsets` has an `Outset.row` for each robot. A robot that sets off at step NEVER reaches no
    cell. The cached tables take up at most `cache_bytes`.
    """

    def __init__(self, exits: Ints, cache_bytes: int = CACHE_BYTES) -> None:
        self._tables: dict[tuple[Cell, Pace], Ints] = {}
        self._most_tables, self._made = max(2, cache_bytes // (16 * len(exits))), 0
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
        return np.asarray(self._table(cell, pace).min(axis=1))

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
        best = np.full(len(self.exits), FOREVER, np.int32)
        starts: dict[Pace, list[tuple[int, Cell, int]]] = {}
        for cell, side, going, standing, *ticks in outsets.tolist():
            if going < NEVER * TICKS:
                start = Outset(cell, side, going, standing, Pace(*ticks))
                best[cell] = min(best.item(cell), max(0, going - now * TICKS))
                starts.setdefault(start.pace, []).extend(self._first_moves(start, now))
        for pace, entries in starts.items():
            np.minimum(best, _spread(entries, self.exits, pace).min(axis=1), out=best)
        return best

    def _connect(self, exits: Ints) -> None:
        self.exits: list[list[Cell]] = exits.tolist()
        self._entries = [[-1] * 4 for _ in self.exits]
        for cell, side in np.argwhere(exits >= 0).tolist():
            self._entries[self.exits[cell][side]][side] = cell

    def _first_moves(self, start: Outset, now: int) -> list[tuple[int, Cell, int]]:
        """For each move from the start: the ticks from `now`, the cell entered, and the heading."""
        moves = [(side, to) for side, to in enumerate(self.exits[start.cell]) if to >= 0]
        return [(start.next_cell_at(side, now) - now * TICKS, to, side) for side, to in moves]

    def _from(self, start: Outset, target: Cell, now: int) -> int:
        if start.cell == target:
            return min(FOREVER, max(0, start.going - now * TICKS))
        table = self._table(target, start.pace)
        moves = self._first_moves(start, now)
        times = [time + table.item(to, side % table.shape[1]) for time, to, side in moves]
        return int(min([FOREVER, *times]))

    def _table(self, goal: Cell, pace: Pace) -> Ints:
        """By cell and side: the time to the goal of a robot that drives in, facing that side."""
        pace = pace._replace(gap=0)
        table = self._tables.pop((goal, pace), None)
        if table is None:
            self._made += 1
            starts = [(0, goal, side) for side in range(4)]
            table = _spread(starts, self._entries, pace, backwards=True)
        if len(self._tables) >= self._most_tables:
            del self._tables[next(iter(self._tables))]
        self._tables[goal, pace] = table
        return table


def _spread(
    starts: list[tuple[int, Cell, int]],
    moves: list[list[Cell]],
    pace: Pace,
    backwards: bool = False,
) -> Ints:
    """Dijkstra's search over cells and sides; over cells alone if turning is free."""
    sides = 4 if pace.is_kinematic else 1
    turns = (0, pace.corner, pace.settle + pace.reverse, pace.corner)
    best = [[FOREVER] * sides for _ in moves]
    heap = sorted(starts)
    while heap:
        time, cell, side = heapq.heappop(heap)
        if best[cell][side % sides] <= time:
            continue
        best[cell][side % sides] = time
        for other in range(4):
            # Backwards, the move is the one that came in facing `side`, and the turn came before.
            to = moves[cell][side if backwards and sides > 1 else other]
            if to >= 0 and best[to][other % sides] == FOREVER:
                heapq.heappush(heap, (time + pace.cell + turns[other - side], to, other))
    return np.array(best, np.int32)
