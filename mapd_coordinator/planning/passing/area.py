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
    layout = roads.floor.warehouse
    way, fixed = [start], layout.with_near(crowd.fixed) - {start}
    for stop in stops:
        way += roads.shortest_way(way[-1], stop)
        if way[-1] != stop or stop in fixed:
            return Failure.IMPOSSIBLE
    cells, is_whole = _cells_near(roads, way, fixed)
    if layout.near:
        outside = layout.with_near(set(crowd.movable).difference(cells)) - {start}
        cells = [cell for cell in cells if cell not in outside]
    area = _Area(roads, roads.exits if exits is None else exits, cells, start, crowd.movable)
    found = area.solve(stops, own_ends)
    if found is Failure.GAVE_UP and layout.near and stops:
        found = area.solve_stop_by_stop(stops, own_ends)
    return Failure.GAVE_UP if isinstance(found, Failure) and not is_whole else found


class _Area:
    def __init__(
        self, roads: Roads, exits: Ints, cells: list[Cell], mover: Cell, others: Set[Cell]
    ) -> None:
        self._roads, self._layout, self._exits, self._cells = (
            roads,
            roads.floor.warehouse,
            exits,
            cells,
        )
        self._mover, self._others = mover, set(others).intersection(cells)
        self._unmoved = set(self._others)

    def solve(
        self, stops: Sequence[Cell], own_ends: Mask | None, *, is_last: bool = True
    ) -> list[Shift] | Failure:
        """Unless this `is_last`, the other robots may end anywhere."""
        needed = [self._mover, *sorted(self._others), *stops]
        for spots in spots_in(self._layout, self._exits, self._cells, needed, self._roads.stays):
            found = self._among(spots, stops, own_ends, is_last)
            if not isinstance(found, Failure) or spots.are_all_cells:
                return found
        return Failure.GAVE_UP

    def solve_stop_by_stop(
        self, stops: Sequence[Cell], own_ends: Mask | None
    ) -> list[Shift] | Failure:
        """For stops that conflict with each other, or with a cell on which a robot stands."""
        shifts: list[Shift] = []
        for stop in stops:
            there = np.arange(self._layout.size) == stop
            if isinstance(first := self._onto(stop), Failure):
                return Failure.GAVE_UP
            shifts += self._made(first)
            if isinstance(found := self.solve([stop], there, is_last=False), Failure):
                return Failure.GAVE_UP
            shifts += self._made(found)
        last = self.solve((), own_ends)
        return Failure.GAVE_UP if isinstance(last, Failure) else shifts + last

    def _onto(self, stop: Cell) -> list[Shift] | Failure:
        """Move the robot that stands too near a stop onto it."""
        robots = self._others | {self._mover}
        beside = robots.intersection(self._layout.near.get(stop, ()))
        if not beside:
            return []
        free = set(self._cells) - self._layout.with_near(robots - {min(beside)})
        seen = {min(beside)}
        ways: list[Shift] = [(min(beside),)]
        for way in ways:
            if way[-1] == stop:
                return [way]
            new = sorted(free.intersection(self._exits[way[-1]].tolist()) - seen)
            seen.update(new)
            ways += [(*way, cell) for cell in new]
        return Failure.GAVE_UP

    def _made(self, shifts: list[Shift]) -> list[Shift]:
        """Note where the robots stand after these shifts."""
        for shift in shifts:
            if shift[0] == self._mover:
                self._mover = shift[-1]
            else:
                self._others = self._others - {shift[0]} | {shift[-1]}
                self._unmoved -= set(shift)
        return shifts

    def _among(
        self, spots: Spots, stops: Sequence[Cell], own_ends: Mask | None, is_last: bool
    ) -> list[Shift] | Failure:
        roads, cells = self._roads, spots.cells
        others, moved = (
            frozenset(number for number, cell in enumerate(cells) if cell in robots)
            for robots in (self._others, self._others - self._unmoved)
        )

        def marked(mask: Mask) -> frozenset[int]:
            return frozenset(np.flatnonzero(mask[cells] & roads.open[cells]).tolist())

        failure = Failure.IMPOSSIBLE
        for with_lay_bys in (False, True) if is_last else (False,):
            stays = roads.floor.lay_bys if with_lay_bys else roads.stays
            ends = marked(stays if is_last else roads.open)
            # With every end taken, the search could only find that out slowly.
            if ends - others or own_ends is not None:
                own, goals = ends if own_ends is None else marked(own_ends), map(cells.index, stops)
                found = solve(Puzzle(spots.exits, 0, tuple(goals), own, others, ends, moved))
                if not isinstance(found, Failure):
                    return list(map(spots.cells_along, found))
                failure = found
        return failure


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
