"""Cuts the part of the floor that a joint search needs out of the whole."""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Cell, Ints, Mask
from mapd_coordinator.planning.passing.search import Failure, Puzzle, Shift, solve
from mapd_coordinator.planning.passing.spots import Spots, spots_in
from mapd_coordinator.planning.state.roads import Roads

MOST_CELLS = 600
"""The search uses the robot's shortest way, and so many of the cells nearest to it."""


class Crowd(NamedTuple):
    """The cells on which the other robots stay."""

    movable: Set[Cell]
    fixed: Set[Cell] = frozenset()


def find_shifts(
    roads: Roads,
    crowd: Crowd,
    start: Cell,
    stops: Sequence[Cell],
    own_ends: Mask | None = None,
    exits: Ints | None = None,
) -> list[Shift] | Failure:
    """Moves that take a robot through its stops to one of `own_ends`, or by default to any stay.

    Robots end on lay-bys only if no plan leaves them all on safe cells.
    """
    layout, exits = roads.floor.warehouse, roads.exits if exits is None else exits
    way, fixed = [start], layout.with_near(crowd.fixed) - {start}
    for stop in stops:
        way += roads.shortest_way(way[-1], stop)
        if way[-1] != stop or stop in fixed:
            return Failure.IMPOSSIBLE
    cells, is_whole = _cells_near(roads, way, fixed)
    if layout.near:
        outside = layout.with_near(set(crowd.movable).difference(cells)) - {start}
        cells = [cell for cell in cells if cell not in outside]
    found: list[Shift] | Failure = Failure.GAVE_UP
    needed = [start, *filter(crowd.movable.__contains__, cells), *stops]
    for spots in spots_in(layout, exits, cells, needed, roads.stays):
        found = _solve(roads, spots, crowd, stops, own_ends)
        if not isinstance(found, Failure):
            return found
        is_whole &= spots.are_all_cells
    return found if is_whole else Failure.GAVE_UP


def _solve(
    roads: Roads, spots: Spots, crowd: Crowd, stops: Sequence[Cell], own_ends: Mask | None
) -> list[Shift] | Failure:
    cells = spots.cells
    others = frozenset(number for number, cell in enumerate(cells) if cell in crowd.movable)

    def marked(mask: Mask) -> frozenset[int]:
        return frozenset(np.flatnonzero(mask[cells] & roads.open[cells]).tolist())

    found: tuple[Shift, ...] | Failure = Failure.IMPOSSIBLE
    for with_lay_bys in (False, True):
        ends = marked(roads.floor.lay_bys if with_lay_bys else roads.stays)
        # With every end taken, the search could only find that out slowly.
        if ends - others or own_ends is not None:
            own = ends if own_ends is None else marked(own_ends)
            found = solve(Puzzle(spots.exits, 0, tuple(map(cells.index, stops)), own, others, ends))
        if not isinstance(found, Failure):
            return [spots.cells_along(shift) for shift in found]
    assert isinstance(found, Failure)
    return found


def _cells_near(roads: Roads, way: list[Cell], fixed: Set[Cell]) -> tuple[list[Cell], bool]:
    """The cells of `way`, then the nearest others; and whether every reachable cell is there."""
    cells = [cell for cell in dict.fromkeys(way) if cell not in fixed]
    seen, most = {*cells, *fixed}, len(cells) + MOST_CELLS
    for cell in cells:
        if len(cells) >= most:
            return cells, False
        new = [to for to in roads.moves[cell] if to not in seen]
        seen.update(new)
        cells.extend(new)
    return cells, True
