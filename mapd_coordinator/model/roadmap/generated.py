"""Roadmaps for tests and benchmarks."""

import cmath
import math
import random
from dataclasses import replace

import numpy as np

from mapd_coordinator.model.layout import BLOCKED, FREE, TASK_CELL, Cell, Lift, Point
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.parking import with_parking
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse


def as_roadmap(warehouse: Warehouse, degrees: float = 0.0) -> Roadmap:
    """A node called X_Y for each drivable cell of a grid, all turned about the map's origin."""
    cells = np.flatnonzero(~warehouse.marked(BLOCKED)).tolist()
    number, turn = {cell: n for n, cell in enumerate(cells)}, cmath.rect(1, math.radians(degrees))
    places = (complex(*warehouse.centre(cell)) * turn for cell in cells)
    return Roadmap(
        tuple(
            Node("{}_{}".format(*warehouse.xy(cell)), round(at.real, 6), round(at.imag, 6))
            for cell, at in zip(cells, places, strict=True)
        ),
        tuple(
            Edge(number[cell], number[to])
            for cell in cells
            for to in warehouse.exits[cell].tolist()
            if to >= 0
        ),
        "".join(warehouse.marks[cell] for cell in cells),
        {name: number[cell] for name, cell in warehouse.stations.items()},
        warehouse.station_work,
        tuple(number[cell] for cell in warehouse.listed_starts),
        door_nodes={n: tuple(number[c] for c in cells) for n, cells in warehouse.doors.items()},
        cell_size=warehouse.cell_size,
    )


def street_roadmap(chance: random.Random, columns: int, rows: int, robots: int) -> Roadmap:
    """Crooked streets about 3 m apart. One crossing in four has a station or parking beside it."""
    draft = _Draft(chance)
    corners = draft.streets(columns, rows, "", jitter=0.5)
    for number, corner in enumerate(chance.sample(corners, len(corners) // 4)):
        spur = draft.spur(corner, 1.6, math.pi / 4 + chance.uniform(-0.2, 0.2))
        draft.marks[spur] = TASK_CELL if number % 2 else FREE
    return with_parking(draft.roadmap(), robots).roadmap


def random_roadmap(chance: random.Random, robots: int) -> Roadmap:
    """A small site with all that is awkward: crossings, near nodes, curves, limits and lifts."""
    draft, levels = _Draft(chance), chance.choice((("",), ("",), ("Ground", "Upper")))
    floors = [
        draft.streets(chance.randint(2, 4), chance.randint(2, 3), level, 1.0) for level in levels
    ]
    for corners in floors:
        for _ in range(chance.randint(0, 3)):
            draft.shortcut(*chance.sample(corners, 2))
        for number in range(chance.randint(3, 6)):
            length = chance.choice((0.3, 0.7, 1.3, 1.5, 2.5))
            spur = draft.spur(chance.choice(corners), length, chance.uniform(0, math.tau))
            draft.marks[spur if chance.random() < 0.7 else chance.choice(corners)] = (
                FREE if number % 2 else TASK_CELL
            )
        for corner in chance.sample(corners, 2):
            draft.marks[corner] = TASK_CELL
    lifts = {}
    for number in range(chance.randint(1, 2) if len(levels) > 1 else 0):
        cars = (draft.spur(corners[-number], 2.5, math.pi * (1.25 + number)) for corners in floors)
        lifts[f"Lift {number}"] = Lift(tuple(cars), chance.uniform(2, 8))
    roadmap = replace(draft.roadmap(), lifts=lifts, whole_edges=chance.random() < 0.1)
    if chance.random() < 0.2:
        members = tuple((edge.start, edge.end) for edge in chance.sample(roadmap.edges, 2))
        roadmap = replace(roadmap, blocks={"Block": members})
    return with_parking(roadmap, robots).roadmap


class _Draft:
    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        self._nodes: list[Node] = []
        self._edges: list[Edge] = []
        self.marks: list[str] = []

    def roadmap(self) -> Roadmap:
        return Roadmap(tuple(self._nodes), tuple(self._edges), "".join(self.marks))

    def streets(self, columns: int, rows: int, level: str, jitter: float) -> list[Cell]:
        """Returns the crossings."""
        corners = {
            (x, y): self._node(
                complex(*(3 * each + self._chance.uniform(-jitter, jitter) for each in (x, y))),
                level,
            )
            for y in range(rows)
            for x in range(columns)
        }
        for (x, y), corner in corners.items():
            for other in filter(None, map(corners.get, ((x + 1, y), (x, y + 1)))):
                self._join(Edge(corner, other, max_speed=self._chance.choice((0.0,) * 9 + (0.6,))))
        return list(corners.values())

    def spur(self, corner: Cell, length: float, heading: float) -> Cell:
        """Returns its dead end."""
        end = self._node(
            self._place(corner) + cmath.rect(length, heading), self._nodes[corner].level
        )
        self._join(Edge(corner, end))
        return end

    def shortcut(self, start: Cell, end: Cell) -> None:
        """It may be curved or one-way, and crosses whatever is in between."""
        a, b, bulge = self._place(start), self._place(end), self._chance.choice((0, 0.2, 0.4))
        middle = (a + b) / 2 + (b - a) * bulge * 1j
        shares = np.linspace(0, 1, 13)[1:-1] if bulge else ()
        curve = ((1 - t) ** 2 * a + 2 * t * (1 - t) * middle + t * t * b for t in shares)
        edge = Edge(start, end, tuple(map(_point, curve)), empty_only=self._chance.random() < 0.2)
        if self._chance.random() < 0.5:
            self._edges.append(edge)
        else:
            self._join(edge)

    def _node(self, place: complex, level: str) -> Cell:
        self._nodes.append(Node(f"N{len(self._nodes)}", *_point(place), level))
        self.marks.append(FREE)
        return len(self._nodes) - 1

    def _place(self, cell: Cell) -> complex:
        return complex(self._nodes[cell].x, self._nodes[cell].y)

    def _join(self, edge: Edge) -> None:
        self._edges += [edge, edge.reversed()]


def _point(place: complex) -> Point:
    return round(float(place.real), 3), round(float(place.imag), 3)
