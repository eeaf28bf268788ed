"""Finds the cells that two robots must not use at the same time, from the roadmap's geometry."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, product

import numpy as np

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell, Floats, Indexes
from mapd_coordinator.model.polylines import (
    distances_between_segments,
    distances_to_segments,
    split,
)
from mapd_coordinator.model.roadmap.subdivision import Subdivision

MAX_CLOSE_PAIRS, _PAIRS_PER_SEGMENT = 5_000_000, 40
"""The limit on close pairs is the first number, or the second for each segment if that is more."""
_PAIRS_AT_ONCE = 200_000
MAX_CELLS_IN_A_BLOCK = 2000
_LONGEST_SEGMENT = 1.5
"""Metres. Longer ones are cut up, so that the search for close segments stays local."""


class Segments:
    """Every cell and every move as short straight segments, with an index by place."""

    def __init__(self, cells: Subdivision) -> None:
        from scipy.spatial import cKDTree

        self._heights = {level: 1e4 * n for n, level in enumerate(dict.fromkeys(cells.levels))}
        rows = [(*point, *point, cell, cell) for cell, point in enumerate(cells.points)]
        for (cell, to), link in cells.links.items():
            back = cells.links.get((to, cell)) if to < cell else None
            if link.edge >= 0 and not (back and back.way.through[::-1] == link.way.through):
                for ends in pairwise(cells.line(cell, to)):
                    count = math.ceil(math.dist(*ends) / _LONGEST_SEGMENT)
                    parts = split(ends, count) if count > 1 else [list(ends)]
                    rows += [(*start, *end, cell, to) for start, end in parts]
        table = np.array(rows, float).reshape(-1, 6)
        self.starts: Floats = table[:, :2]
        self.ends: Floats = table[:, 2:4]
        self.cells: Indexes = table[:, 4:].astype(np.intp)
        """The two ends of the move that each segment is part of; or one cell, twice."""
        heights = np.array([self._heights[level] for level in cells.levels])[self.cells[:, 0]]
        self._longest = float(np.hypot(*(self.ends - self.starts).T).max(initial=0))
        self._tree = cKDTree(np.column_stack(((self.starts + self.ends) / 2, heights)))

    def close_to(self, x: float, y: float, level: str, reach: float) -> list[list[Cell]]:
        """The `cells` of the segments within `reach` of a place."""
        if level not in self._heights or max(abs(x), abs(y)) > 1e12:
            return []
        rows = self._tree.query_ball_point((x, y, self._heights[level]), reach + self._longest / 2)
        distances = distances_to_segments(np.array([(x, y)]), self.starts[rows], self.ends[rows])
        found: list[list[Cell]] = self.cells[rows][distances < reach].tolist()
        return found

    def close_pairs(self, width: float) -> Indexes:
        """Rows of four cells: two moves, or cells, that share no cell and come within `width`."""
        tree, reach = self._tree, width + self._longest
        most = max(MAX_CLOSE_PAIRS, _PAIRS_PER_SEGMENT * len(self.cells))
        if tree.count_neighbors(tree, reach) > 2 * most:
            raise InputError(
                f"more than {most:,} pairs of its nodes and edges are within "
                f"{reach:.1f} m of each other; are its positions in metres?"
            )
        pairs = tree.query_pairs(reach, output_type="ndarray")
        batches = np.array_split(pairs, 1 + len(pairs) // _PAIRS_AT_ONCE)
        return np.unique(np.vstack([self._within(width, batch) for batch in batches]), axis=0)

    def _within(self, width: float, pairs: Indexes) -> Indexes:
        first, second = pairs.T
        apart = (self.cells[first, :, None] != self.cells[second, None, :]).all(axis=(1, 2))
        first, second, starts, ends = first[apart], second[apart], self.starts, self.ends
        gaps = distances_between_segments(starts[first], ends[first], starts[second], ends[second])
        close = gaps < width - 1e-6
        return np.hstack((self.cells[first[close]], self.cells[second[close]]))


def near_cells(
    cells: Subdivision, segments: Segments, width: float, groups: Sequence[Sequence[Cell]]
) -> dict[Cell, tuple[Cell, ...]]:
    """For each cell that has conflicts, the cells that it conflicts with.

    A moving robot holds both ends of its move. So to keep two close moves apart, it is enough that
    one end of each conflict. All cells of a group, which is a block or a lift, conflict too.
    """
    if sum(len(set(group)) ** 2 for group in groups) > MAX_CELLS_IN_A_BLOCK**2:
        raise InputError(
            f"the map's blocks are too large: the limit is one of {MAX_CELLS_IN_A_BLOCK:,} "
            "cells, or as many pairs of cells in smaller ones"
        )
    pairs = {pair for group in groups for pair in combinations(sorted(set(group)), 2)}

    def cost(pair: tuple[Cell, Cell]) -> tuple[int, float]:
        """Nodes are spared where there is a choice, since robots may want to stay on them."""
        nodes = sum(cell not in cells.edge_of for cell in pair)
        return nodes, math.dist(cells.points[pair[0]], cells.points[pair[1]])

    # Pairs of cells come first: they must conflict, and that settles most pairs of moves too.
    rows = segments.close_pairs(width)
    moves = (rows[:, 0] != rows[:, 1]).astype(int) + (rows[:, 2] != rows[:, 3])
    for row in rows[moves.argsort(kind="stable")].tolist():
        options = [(min(pair), max(pair)) for pair in product(row[:2], row[2:])]
        if pairs.isdisjoint(options):
            pairs.add(min(options, key=cost))
    near: defaultdict[Cell, list[Cell]] = defaultdict(list)
    for cell, other in sorted(pairs):
        near[cell].append(other)
        near[other].append(cell)
    return {cell: tuple(others) for cell, others in near.items()}
