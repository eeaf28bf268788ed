"""The floor as it can be driven now: without closed cells, and those of robots out of service."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mapd_coordinator.model.floor import Floor, regions
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Stop
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.search.engine import Distances


class Roads:
    """Nobody enters an obstacle, but a robot that is inside a closed area may drive out of it."""

    def __init__(self, floor: Floor, closed: frozenset[Cell], held: frozenset[Cell]) -> None:
        self.floor, self.closed, self.held = floor, closed, held
        self.obstacles = closed | held
        self.open: Mask = floor.drivable.copy()
        self.open[list(self.obstacles)] = False
        self.stays: Mask = floor.safe & self.open
        self.exits: Ints = floor.warehouse.exits
        if self.obstacles:
            inside = np.zeros(len(self.open), bool)
            inside[list(closed - held)] = True
            allowed = self.open[self.exits] | (inside[:, None] & inside[self.exits])
            self.exits = np.where(allowed, self.exits, -1).astype(np.int32)
        self.distances = Distances(self.exits)

    @cached_property
    def regions(self) -> Ints:
        """Cells that all reach each other have one label; an obstacle has -1."""
        return regions(self.exits, self.open)

    def joins(self, first: Indexes, second: Indexes) -> Mask:
        """For each pair of cells, whether a robot can drive there and back."""
        return np.asarray(
            (self.regions[first] >= 0) & (self.regions[first] == self.regions[second])
        )

    @cached_property
    def moves(self) -> list[list[Cell]]:
        """`exits` without the -1s, as lists, which are quicker to look up one at a time."""
        return [[to for to in row if to >= 0] for row in self.exits.tolist()]

    def steps_through(self, start: Cell, stops: Sequence[Stop]) -> int:
        """The steps to serve some stops in turn, other robots apart."""
        total = 0
        for cell, dwell in stops:
            total += self.distances.distance(start, cell) + dwell
            start = cell
        return total

    def shortest_way(self, start: Cell, goal: Cell) -> list[Cell]:
        """The cells after `start` on a shortest way, other robots apart; none if there is none."""
        distance = self.distances.to_cell(goal)
        way = [start]
        while 0 < distance[way[-1]] < FOREVER:
            way.append(min(self.moves[way[-1]], key=distance.item))
        return way[1:]
