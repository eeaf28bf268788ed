"""Exact grid distances, computed when first asked for. The reference for the kernel's."""

import heapq
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask

CACHE_BYTES = 256 << 20


class TravelTimes:
    """Moves between cells, or FOREVER. The tables kept take up at most `cache_bytes`."""

    def __init__(self, exits: Ints, cache_bytes: int = CACHE_BYTES) -> None:
        self._table = lru_cache(max(2, cache_bytes // (4 * len(exits))))(self._flood)
        self._made = 0
        self._connect(exits)

    @property
    def tables_made(self) -> int:
        """How many tables have been computed whole."""
        return self._made

    def obstruct(self, exits: Ints, open_cells: Mask) -> None:
        """The moves are now `exits`: those given at first, less some into cells not open."""
        self._connect(exits)
        self._table.cache_clear()

    def _connect(self, exits: Ints) -> None:
        self.exits = [[to for to in row if to >= 0] for row in exits.tolist()]
        self._entries: list[list[Cell]] = [[] for _ in self.exits]
        for cell, row in enumerate(self.exits):
            for to in row:
                self._entries[to].append(cell)

    def to_cell(self, cell: Cell) -> Ints:
        """The distance to `cell` from every cell."""
        return self._table(cell, False)

    def distance(self, start: Cell, goal: Cell) -> int:
        return 0 if start == goal else int(self._table(goal, False)[start])

    def between(self, sources: Sequence[Cell] | Indexes, targets: Sequence[Cell] | Indexes) -> Ints:
        """A row of distances for each source, and a column for each target."""
        result = np.empty((len(sources), len(targets)), np.int32)
        rows, columns = np.asarray(sources, int), np.asarray(targets, int)
        if len(rows) <= len(columns):
            for row, cell in enumerate(rows.tolist()):
                result[row] = self._table(cell, True)[columns]
        else:
            for column, cell in enumerate(columns.tolist()):
                result[:, column] = self._table(cell, False)[rows]
        return result

    def earliest(self, cells: Indexes, steps: Indexes, now: int) -> Ints:
        """For every cell, the steps from `now` until any robot can be there.

        Robot i sets off from `cells[i]` at `steps[i]`, or now if that is past; never at FOREVER.
        """
        best = [FOREVER] * len(self.exits)
        heap = [
            (max(0, step - now), cell)
            for cell, step in zip(cells.tolist(), steps.tolist(), strict=True)
            if step < FOREVER
        ]
        heapq.heapify(heap)
        while heap:
            time, cell = heapq.heappop(heap)
            if best[cell] == FOREVER:
                best[cell] = time
                for to in self.exits[cell]:
                    if best[to] == FOREVER:
                        heapq.heappush(heap, (time + 1, to))
        return np.array(best, np.int32)

    def _flood(self, start: Cell, forwards: bool) -> Ints:
        self._made += 1
        moves = self.exits if forwards else self._entries
        distance = [FOREVER] * len(moves)
        distance[start] = 0
        queue = [start]
        for cell in queue:
            for to in moves[cell]:
                if distance[to] == FOREVER:
                    distance[to] = distance[cell] + 1
                    queue.append(to)
        return np.array(distance, np.int32)
