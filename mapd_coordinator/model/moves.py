"""The length and the headings of each move, in the whole numbers that planning uses.

A heading is a *side*. A grid has four, clockwise from the right. A roadmap has `SIDES`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import ANY_SIDE, Cell, Ints, Layout
from mapd_coordinator.model.polylines import NO_LENGTH, SLIGHT_BEND, heading
from mapd_coordinator.model.roadmap.roadmap import SIDES, Roadmap, side_of
from mapd_coordinator.model.roadmap.slowdowns import Slowdowns
from mapd_coordinator.model.warehouse import Warehouse

TICKS = 8
"""In a step. Routes have whole steps, but their times add up in ticks."""
MOST_SIDES_OF_A_BEND = round(SLIGHT_BEND / math.tau * SIDES)
_LONGEST = 1 << 20
"""Ticks for one move."""


class Move(NamedTuple):
    leaving: int
    arriving: int
    """The sides that a robot faces at its two ends; `ANY_SIDE` if it has no direction."""
    length: int = TICKS
    """The ticks that it takes at the fleet's top speed; fewer where no robot gets that fast."""
    least: int = 0
    """The ticks that its speed limit, its bends or its lift make it take at least."""
    sides: int = 4

    def turn_from(self, side: int) -> int:
        """The degrees that a robot must stop and turn by; 0 if it can drive straight on."""
        if side == self.leaving or side == ANY_SIDE or self.leaving == ANY_SIDE:
            return 0
        sides = (side - self.leaving) % self.sides
        degrees = min(sides, self.sides - sides) * 360 // self.sides
        return degrees if degrees > MOST_SIDES_OF_A_BEND * 360 // SIDES else 0


GRID_MOVES = tuple(Move(side, side) for side in range(4))


class Moves:
    """This class is for grids, where all moves are alike."""

    shapes: Ints | None = None
    """For each entry of the layout's `exits`, the first four fields of its move. None on grids."""
    are_short = False
    """Whether some move takes less than a step, so that a route may enter two cells in one."""

    def __init__(self, width: int) -> None:
        right, down, left, up = GRID_MOVES
        self._by_offset = {1: right, -1: left, width: down, -width: up}

    def of(self, cell: Cell, to: Cell) -> Move:
        """The move from a cell to one of its exits."""
        return self._by_offset.get(to - cell, GRID_MOVES[2])

    def is_straight(self, before: Cell, cell: Cell, after: Cell) -> bool:
        """Whether a robot drives through a cell without stopping to turn."""
        if cell in (before, after):
            return before == after
        return not self.of(cell, after).turn_from(self.of(before, cell).arriving)

    def last_within(self, cells: tuple[Cell, ...], first: int, distance: int) -> int:
        """The index of the first of a route's `cells` that is `distance` cell sizes past `first`.

        It may be beyond the route's end.
        """
        return first + distance


class RoadmapMoves(Moves):
    def __init__(self, roadmap: Roadmap, max_speed: float) -> None:
        self._roadmap, self._max_speed = roadmap, max_speed
        self._moves: dict[tuple[Cell, Cell], Move] = {}

    def of(self, cell: Cell, to: Cell) -> Move:
        if (cell, to) not in self._moves:
            self._moves[cell, to] = self._measure(cell, to)
        return self._moves[cell, to]

    def last_within(self, cells: tuple[Cell, ...], first: int, distance: int) -> int:
        """A long move counts as half of the distance, since the robot may be near its end."""
        left, last = distance * TICKS, first
        while left > 0 and last + 1 < len(cells):
            length = (
                self.of(*cells[last : last + 2]).length if cells[last] != cells[last + 1] else TICKS
            )
            left, last = left - min(length, max(TICKS, distance * TICKS // 2)), last + 1
        return last

    @cached_property
    def shapes(self) -> Ints:  # type: ignore[override]
        exits = self._roadmap.exits
        shapes = np.zeros((*exits.shape, 4), np.int32)
        cells, columns = np.nonzero(exits >= 0)
        moves = map(self.of, cells.tolist(), exits[cells, columns].tolist())
        shapes[cells, columns] = np.array([move[:4] for move in moves], np.int32).reshape(-1, 4)
        return shapes

    @cached_property
    def are_short(self) -> bool:  # type: ignore[override]
        ticks = self.shapes[self._roadmap.exits >= 0][:, 2:].max(axis=1)
        return bool((ticks < TICKS).any())

    @cached_property
    def _slowdowns(self) -> Slowdowns:
        return Slowdowns(self._roadmap.cells, self._max_speed, self._roadmap.cell_size)

    def _measure(self, cell: Cell, to: Cell) -> Move:
        cells, a_metre = self._roadmap.cells, TICKS / self._roadmap.cell_size
        if (link := cells.links.get((cell, to))) is None:
            return Move(ANY_SIDE, ANY_SIDE, sides=SIDES)

        def ticks(speed: float) -> int:
            """Rounded along the whole edge, so that the errors of its moves do not add up."""
            each = a_metre * self._max_speed / speed
            whole = round((link.along + link.length) * each) - round(link.along * each)
            return min(max(1, whole), _LONGEST)

        length, limit = ticks(self._max_speed), link.way.max_speed
        least = ticks(limit) if 0 < limit < self._max_speed else 0
        slowdowns, a_second = self._slowdowns, self._max_speed * a_metre
        if link.way.ride:
            least = min(round((link.way.ride + slowdowns.seconds_in_lift()) * a_second), _LONGEST)
        if lost := round(slowdowns.seconds((cell, to)) * a_second):
            least = min(max(length, least) + lost, _LONGEST)
        # `Pace.settling` takes the share `length / least` of the usual time to settle.
        whole = max(length, least)
        share = min(length / whole if limit else 1.0, slowdowns.settling_share((cell, to)))
        if (scaled := max(1, int(whole * share + 1e-9))) < length:
            length, least = scaled, whole
        if link.length < NO_LENGTH:
            return Move(ANY_SIDE, ANY_SIDE, length, least, SIDES)
        line = cells.line(cell, to)
        return Move(side_of(heading(*line[:2])), side_of(heading(*line[-2:])), length, least, SIDES)


def moves_of(layout: Layout, max_speed: float) -> Moves:
    """`max_speed` is the fleet's, which sets the length of a step."""
    if isinstance(layout, Roadmap):
        return RoadmapMoves(layout, max_speed)
    assert isinstance(layout, Warehouse)
    return Moves(layout.width)
