"""The floor as it can be driven now, without closed cells and the cells under stopped robots."""

from collections.abc import Sequence

import numpy as np

from mapd_coordinator.model.floor import Floor, regions
from mapd_coordinator.model.pace import TICKS, Pace
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Stop
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.search.engine import TravelTimes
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
        self.travel = TravelTimes(self.exits, cache_bytes)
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
        way = [start]
        while 0 < distance[way[-1]] < FOREVER:
            way.append(min(self.moves[way[-1]], key=distance.item))
        return way[1:]
