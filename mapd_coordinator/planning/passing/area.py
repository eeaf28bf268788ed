"""Cuts the part of the floor that a joint search needs out of the whole."""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.warehouse import Cell, Mask
from mapd_coordinator.planning.passing.search import Failure, Puzzle, Shift, solve
from mapd_coordinator.planning.state.roads import Roads

MOST_CELLS = 600
"""The search uses the robot's shortest way, and so many of the cells nearest to it."""


class Crowd(NamedTuple):
    """The cells on which the other robots stay."""

    movable: Set[Cell]
    fixed: Set[Cell] = frozenset()


def find_shifts(
    roads: Roads, crowd: Crowd, start: Cell, stops: Sequence[Cell], own_ends: Mask | None = None
) -> list[Shift] | Failure:
    """Moves that take a robot through its stops to one of `own_ends`, or by default to any stay.

    Robots end on lay-bys only if no plan leaves them all on safe cells.
    """
    way = [start]
    for stop in stops:
        way += roads.shortest_way(way[-1], stop)
        if way[-1] != stop or stop in crowd.fixed:
            return Failure.IMPOSSIBLE
    cells, is_whole = _cells_near(roads, way, crowd.fixed)
    index = np.full(len(roads.open) + 1, -1)
    index[cells] = np.arange(len(cells))
    exits = tuple(map(tuple, index[roads.exits[cells]].tolist()))
    others = frozenset(number for number, cell in enumerate(cells) if cell in crowd.movable)

    def marked(mask: Mask) -> frozenset[int]:
        return frozenset(np.flatnonzero(mask[cells] & roads.open[cells]).tolist())

    found: tuple[Shift, ...] | Failure = Failure.IMPOSSIBLE
    for with_lay_bys in (False, True):
        ends = marked(roads.floor.lay_bys if with_lay_bys else roads.stays)
        # With every end taken, the search could only find that out slowly.
        if ends - others or own_ends is not None:
            own = ends if own_ends is None else marked(own_ends)
            found = solve(Puzzle(exits, 0, tuple(index[list(stops)].tolist()), own, others, ends))
        if not isinstance(found, Failure):
            return [tuple(cells[number] for number in shift) for shift in found]
    return found if is_whole and isinstance(found, Failure) else Failure.GAVE_UP


def _cells_near(roads: Roads, way: list[Cell], fixed: Set[Cell]) -> tuple[list[Cell], bool]:
    """The way's first cell comes first. Also whether these are all that a robot can reach."""
    cells = [cell for cell in dict.fromkeys(way) if cell not in fixed]
    seen, most = {*cells, *fixed}, len(cells) + MOST_CELLS
    for cell in cells:
        if len(cells) >= most:
            return cells, False
        new = [to for to in roads.moves[cell] if to not in seen]
        seen.update(new)
        cells.extend(new)
    return cells, True
