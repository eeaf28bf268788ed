"""The floor as it can be driven now, without closed cells and the cells under stopped robots."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Indexes, Ints, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.regions import regions
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search.engine import Search, new_search, new_travel_times
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES


def _as_lists(exits: Ints) -> list[list[Cell]]:
    return [[to for to in row if to >= 0] for row in exits.tolist()]


class Roads:
    """Nobody enters an obstacle, but a robot that is inside a closed area may drive out of it."""

    def __init__(self, floor: Floor, cache_bytes: int = CACHE_BYTES) -> None:
        self.floor = floor
        self.version = 0
        """Rises whenever the obstacles change."""
        self.closed: frozenset[Cell] = frozenset()
        self.held: frozenset[Cell] = frozenset()
        self.obstacles: frozenset[Cell] = frozenset()
        self.open: Mask = floor.drivable
        self.stays: Mask = floor.safe
        self.exits: Ints = floor.warehouse.exits
        self.moves = _as_lists(self.exits)
        """`exits` without the -1s, as lists, which are quicker to look up one at a time."""
        self.loaded_exits: Ints = floor.warehouse.loaded_exits
        self.limits_loads = self.loaded_exits is not self.exits
        """Whether there are moves that a robot with a load may not make."""
        self.no_loads: Mask = floor.storage.no_through.copy()
        """The cells that a load enters only to be put down. Searches read this array in place."""
        shapes, share = floor.moves.shapes, cache_bytes // (1 + self.limits_loads)
        self.travel = self.loaded_travel = new_travel_times(self.exits, shapes, share)
        if self.limits_loads:
            self.loaded_travel = new_travel_times(self.loaded_exits, shapes, share)
        self._regions: Ints | None = None

    def obstruct(self, closed: frozenset[Cell], held: frozenset[Cell]) -> None:
        """Set all the obstacles: the `closed` cells, and the cells `held` by stopped robots."""
        if (closed, held) == (self.closed, self.held):
            return
        self.closed, self.held, self.obstacles = closed, held, closed | held
        self.version, self._regions = self.version + 1, None
        self.open = self.floor.drivable.copy()
        self.open[list(self.obstacles)] = False
        self.stays = self.floor.safe & self.open
        inside, exits = np.zeros(len(self.open), bool), self.floor.warehouse.exits
        inside[list(closed - held)] = True
        allowed = self.open[exits] | (inside[:, None] & inside[exits])
        exits = np.where(allowed, exits, -1).astype(np.int32)
        changed = np.flatnonzero((exits != self.exits).any(axis=1))
        for cell, moves in zip(changed.tolist(), _as_lists(exits[changed]), strict=True):
            self.moves[cell] = moves
        self.exits = exits
        self.travel.obstruct(exits, self.open)
        self.loaded_exits = exits
        if self.limits_loads:
            self.loaded_exits = np.where(self.floor.warehouse.loaded_exits < 0, -1, exits)
            self.loaded_travel.obstruct(self.loaded_exits, self.open)

    def new_search(self, headway: int, taken_until: Indexes) -> Search:
        """A search with nothing reserved. It follows later changes of the obstacles."""
        near = self.floor.warehouse.near
        return new_search(
            self.travel, headway, taken_until, self.loaded_travel, near, self.no_loads
        )

    @property
    def regions(self) -> Ints:
        """For each cell, the label of its strongly connected component; -1 for an obstacle."""
        if self._regions is None:
            self._regions = regions(self.exits, self.open)
        return self._regions

    def joins(self, first: Indexes, second: Indexes) -> Mask:
        """For each pair of cells, whether a robot can drive there and back."""
        return np.asarray(
            (self.regions[first] >= 0) & (self.regions[first] == self.regions[second])
        )

    def time_through(self, start: Cell, stops: Sequence[Stop], pace: Pace) -> int:
        """The ticks to serve some stops in order, ignoring other robots and turns at the stops."""
        total = 0
        for cell, dwell in stops:
            total += self.travel.time(start, cell, pace) + dwell * TICKS
            total, start = total + pace.settle * (cell != start), cell
        return total

    def shortest_way(self, start: Cell, goal: Cell) -> list[Cell]:
        """The cells after `start` on a shortest path, ignoring other robots; empty if no path."""
        distance = self.travel.to_cell(goal)
        way, moves = [start], self.floor.moves

        def via(cell: Cell, to: Cell) -> int:
            return int(distance[to]) + UNIT_STEPS.driving(moves.of(cell, to))

        while 0 < distance[way[-1]] < FOREVER:
            way.append(min(self.moves[way[-1]], key=partial(via, way[-1])))
        return way[1:]
