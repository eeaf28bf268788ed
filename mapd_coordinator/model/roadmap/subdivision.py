"""Turns a roadmap's nodes and edges into cells and moves."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell, Lift, Point, Way
from mapd_coordinator.model.polylines import SLIGHT_BEND, bends, length_of, split
from mapd_coordinator.model.roadmap.graph import Edge, Node

_SIDEWAYS_ACCELERATION, _TURN_RATE, _CREEPING = 0.8, 1.25, 0.1
"""On a curve: the most sideways m/s², the most rad/s, and the least m/s that these may lead to."""
_SAME_SHAPE = 0.02
"""Metres. Two edges between the same nodes that are this close are one lane."""


class Link(NamedTuple):
    """One move."""

    way: Way
    length: float
    edge: int = -1
    """The index of the edge that it is part of, or -1 for a ride in a lift."""
    along: float = 0.0
    """The metres of that edge that come before it."""


class _Lane(NamedTuple):
    """A line between two nodes, which the edges in both directions share."""

    points: list[Point]
    cells: list[Cell]
    pieces: list[list[Point]]


class Subdivision:
    """The nodes are the first cells. With an infinite `spacing`, long edges are left whole."""

    def __init__(
        self,
        nodes: Sequence[Node],
        edges: Sequence[Edge],
        lifts: Sequence[Lift],
        spacing: float,
        least_spacing: float,
    ) -> None:
        self.points: list[Point] = [(node.x, node.y) for node in nodes]
        self.levels = [node.level for node in nodes]
        self.links: dict[tuple[Cell, Cell], Link] = {}
        self.cells_of_edge: list[list[Cell]] = []
        """For each edge, its cells from its start to its end."""
        self.edge_of: dict[Cell, int] = {}
        """For each cell that is no node, the first edge that it is on."""
        self._spacing, self._least_spacing = spacing, least_spacing
        self._lanes: defaultdict[tuple[Cell, Cell], list[_Lane]] = defaultdict(list)
        self._with_doors = {frozenset(edge[:2]) for edge in edges if edge.door}
        for index, edge in enumerate(edges):
            self._add(index, edge)
        for lift in lifts:
            for pair in permutations(lift.cells, 2):
                self.links[pair[0], pair[1]] = Link(Way(ride=lift.seconds), 0.0)

    def line(self, cell: Cell, to: Cell) -> list[Point]:
        return [self.points[cell], *self.links[cell, to].way.through, self.points[to]]

    def _add(self, index: int, edge: Edge) -> None:
        is_reversed = edge.start > edge.end
        _, cells, pieces = self._lane(index, edge.reversed() if is_reversed else edge)
        if is_reversed:
            cells, pieces = cells[::-1], [piece[::-1] for piece in reversed(pieces)]
        self.cells_of_edge.append(cells)
        along = 0.0
        for pair, piece in zip(pairwise(cells), pieces, strict=True):
            speed = min(edge.max_speed or math.inf, _speed_on(piece))
            way = Way(tuple(piece[1:-1]), speed if speed < math.inf else 0.0, edge.id)
            self.links.setdefault(pair, Link(way, length := length_of(piece), index, along))
            along += length

    def _lane(self, index: int, edge: Edge) -> _Lane:
        points = [self.points[edge.start], *edge.through, self.points[edge.end]]
        known = self._lanes[edge.start, edge.end]
        for lane in known:
            if _is_same_line(lane.points, points):
                return lane
        # A move is known by its two cells. So a second lane between the same nodes needs a cell in
        # its middle, and so does an edge with a door. With whole edges there are no such cells: if
        # two edges lead from one node to the same other node, only the first is used.
        has_door = frozenset(edge[:2]) in self._with_doors
        pieces = self._pieces(points)
        needs_cell = (known or has_door) and self._spacing < math.inf
        if len(pieces) == 1 and needs_cell and length_of(points):
            pieces = split(points, 2)
        between = range(len(self.points), len(self.points) + len(pieces) - 1)
        self.points += [piece[0] for piece in pieces[1:]]
        self.levels += [self.levels[edge.start]] * len(between)
        self.edge_of |= dict.fromkeys(between, index)
        known.append(_Lane(points, [edge.start, *between, edge.end], pieces))
        return known[-1]

    def _pieces(self, points: list[Point]) -> list[list[Point]]:
        if self._spacing == math.inf:
            return [points]
        pieces = []
        for stretch in _between_corners(points):
            length = length_of(stretch)
            count = min(round(length / self._spacing), int(length / self._least_spacing + 1e-6))
            pieces += split(stretch, count) if count > 1 else [stretch]
        return pieces


def _between_corners(points: list[Point]) -> Iterator[list[Point]]:
    """A robot stops at a sharp corner, so a cell must be there."""
    corners = [index for index, bend in enumerate(bends(points), 1) if bend > SLIGHT_BEND]
    for first, last in pairwise((0, *corners, len(points) - 1)):
        yield points[first : last + 1]


def _is_same_line(first: list[Point], second: list[Point]) -> bool:
    if len(first) == len(second) == 2:
        return True
    if not (length_of(first) and length_of(second)):
        return False
    samples = ([piece[0] for piece in split(line, 8)] for line in (first, second))
    return max(map(math.dist, *samples)) <= _SAME_SHAPE


def _speed_on(piece: list[Point]) -> float:
    """The speed at which a robot takes the tightest part of a curve. At a corner it stops."""
    speed = math.inf
    for index, bend in enumerate(bends(piece) if len(piece) > 2 else (), 1):
        if 1e-3 < bend <= SLIGHT_BEND:
            radius = max(map(math.dist, piece[index - 1 : index + 1], piece[index:])) / bend
            speed = min(speed, math.sqrt(_SIDEWAYS_ACCELERATION * radius), _TURN_RATE * radius)
    return max(speed, _CREEPING)
