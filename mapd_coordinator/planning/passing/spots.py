"""Reduces cells that conflict with each other to *spots* that do not, for the joint search.

The search takes any two cells to be usable at once. On a roadmap, cells that are close together
are not. So it is given only some cells as places to wait, no two of which conflict. A move from one
spot to the next passes only cells that conflict with no third spot. Then every arrangement of
robots on spots is safe, and so is every move.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Cell, Ints, Layout, Mask


class Spots(NamedTuple):
    cells: list[Cell]
    exits: tuple[tuple[int, ...], ...]
    """For each spot, the numbers of the spots one move away, and -1 to fill the row."""
    between: Mapping[tuple[int, int], Sequence[Cell]]
    """The cells that a move passes, if it passes any."""
    are_all_cells: bool = False

    def cells_along(self, numbers: Sequence[int]) -> tuple[Cell, ...]:
        cells = [self.cells[numbers[0]]]
        for spot, to in pairwise(numbers):
            cells += [*self.between.get((spot, to), ()), self.cells[to]]
        return tuple(cells)


def spots_in(
    layout: Layout, exits: Ints, cells: list[Cell], needed: Sequence[Cell], stays: Mask
) -> Iterator[Spots]:
    """Choices of spots to try in turn. Each has the `needed` cells, and starts with the first.

    A spot beside a crossing blocks the crossing. So the first choice has few spots that conflict
    with anything, and the second as many as fit.
    """
    near = layout.near
    if not any(cell in near for cell in cells):
        index = np.full(layout.size + 1, -1)
        index[cells] = np.arange(len(cells))
        yield Spots(cells, tuple(map(tuple, index[exits[cells]].tolist())), {}, are_all_cells=True)
        return
    chosen = dict.fromkeys(needed)
    if not chosen.keys() <= set(cells):
        return
    if any(other in chosen for cell in chosen for other in near.get(cell, ())):
        return
    sparse = [cell for cell in cells if stays[cell] or cell not in near]
    for more in (sorted(sparse, key=lambda cell: not stays[cell]), cells):
        for cell in more:
            if not any(other in chosen for other in near.get(cell, ())):
                chosen[cell] = None
        yield _joined(list(chosen), exits, set(cells), near)


def _joined(
    spots: list[Cell], exits: Ints, usable: set[Cell], near: Mapping[Cell, Sequence[Cell]]
) -> Spots:
    number_of = {cell: number for number, cell in enumerate(spots)}
    beside: defaultdict[Cell, set[Cell]] = defaultdict(set)
    for spot in spots:
        for cell in (spot, *near.get(spot, ())):
            beside[cell].add(spot)
    rows: list[list[int]] = [[] for _ in spots]
    between: dict[tuple[int, int], Sequence[Cell]] = {}
    for number, spot in enumerate(spots):
        # Once a way comes near another spot, it can only end there.
        ways: list[tuple[tuple[Cell, ...], frozenset[Cell]]] = [((spot,), frozenset())]
        seen = {(spot, frozenset[Cell]())}
        for way, goals in ways:
            for to in filter(usable.__contains__, exits[way[-1]].tolist()):
                bound_for = goals.union(beside[to]) - {spot}
                if len(bound_for) > 1 or to == spot or (to, bound_for) in seen:
                    continue
                seen.add((to, bound_for))
                if to in number_of:
                    rows[number].append(number_of[to])
                    between[number, number_of[to]] = way[1:]
                else:
                    ways.append(((*way, to), bound_for))
    width = max([1, *map(len, rows)])
    return Spots(spots, tuple((*row, *[-1] * (width - len(row))) for row in rows), between)
