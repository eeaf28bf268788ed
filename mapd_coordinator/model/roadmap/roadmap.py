"""The layout of a site that is no grid."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import (
    FREE,
    Cell,
    Floats,
    Ints,
    Layout,
    Lift,
    Mask,
    Point,
    Pose,
    Way,
)
from mapd_coordinator.model.polylines import distance_to
from mapd_coordinator.model.roadmap.conflicts import Segments, near_cells
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.subdivision import Subdivision
from mapd_coordinator.model.work import StationWork

SIDES = 120
"""Planning knows so many headings on a roadmap, counted anticlockwise from the x axis."""
ROOM = 0.1
"""The metres that a robot may be off its way, unless the roadmap gives a `lane_width`."""


def lane_width_for(robot_radius: float) -> float:
    return round(2 * (robot_radius + ROOM), 9)


def side_of(yaw: float) -> int:
    return round(yaw / math.tau * SIDES) % SIDES


class _Geometry(NamedTuple):
    cells: Subdivision
    segments: Segments
    near: dict[Cell, tuple[Cell, ...]]
    exits: Ints
    loaded_exits: Ints
    blocks: list[list[Cell]]


@dataclass(frozen=True)
class Roadmap(Layout):
    """Node `i` is cell `i`. The cells along the edges have the numbers after the last node."""

    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    node_marks: str = ""
    """One mark for each node, as a grid has for each cell; empty if none is marked."""
    stations: Mapping[str, Cell] = field(default_factory=dict)
    station_work: Mapping[str, StationWork] = field(default_factory=dict)
    listed_starts: tuple[Cell, ...] = ()
    tasks_anywhere: bool = True
    door_nodes: Mapping[str, tuple[Cell, ...]] = field(default_factory=dict)
    """The nodes that are in doors. An edge names the door that it passes through."""
    lifts: Mapping[str, Lift] = field(default_factory=dict)
    blocks: Mapping[str, tuple[tuple[Cell, Cell], ...]] = field(default_factory=dict)
    """Areas for one robot at a time. A member is an edge's two nodes, or one node twice."""
    lane_width: float = lane_width_for(0.3)
    cell_size: float = 1.0
    whole_edges: bool = False
    """Robots stop only on nodes, so a robot holds all of the edge that it is on."""

    @cached_property
    def _geometry(self) -> _Geometry:
        spacing = math.inf if self.whole_edges else max(self.cell_size, self.lane_width)
        lifts, blocks = tuple(self.lifts.values()), tuple(self.blocks.values())
        return _geometry_of(self.nodes, self.edges, lifts, blocks, spacing, self.lane_width)

    @property
    def cells(self) -> Subdivision:
        return self._geometry.cells

    @cached_property
    def size(self) -> int:
        return len(self.cells.points)

    @cached_property
    def marks(self) -> str:
        return self.node_marks.ljust(self.size, FREE)

    @cached_property
    def levels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.level for node in self.nodes))

    @cached_property
    def exits(self) -> Ints:
        return self._geometry.exits

    @cached_property
    def loaded_exits(self) -> Ints:
        return self._geometry.loaded_exits

    @cached_property
    def near(self) -> Mapping[Cell, tuple[Cell, ...]]:
        return self._geometry.near

    @cached_property
    def doors(self) -> Mapping[str, tuple[Cell, ...]]:
        """A door on an edge has the cells between the edge's nodes; or, with none, those nodes."""
        doors = defaultdict(list, {name: list(cells) for name, cells in self.door_nodes.items()})
        for edge, cells in zip(self.edges, self.cells.cells_of_edge, strict=True):
            if edge.door:
                doors[edge.door] += cells[1:-1] or cells
        return {name: tuple(dict.fromkeys(cells)) for name, cells in doors.items()}

    @cached_property
    def coordinates(self) -> Floats:
        places = np.array(self.cells.points) / self.cell_size
        places -= places.min(axis=0)
        numbers = {level: number for number, level in enumerate(self.levels)}
        places[:, 0] += places.max() * np.array([numbers[each] for each in self.cells.levels])
        return np.asarray(places)

    @cached_property
    def span(self) -> int:
        width, height = np.ptp(np.array(self.cells.points), axis=0) / self.cell_size
        rides = max((lift.seconds for lift in self.lifts.values()), default=0.0)
        return int((width + height) * min(len(self.levels), 2) + 2 * rides) + 2

    @cached_property
    def block_cells(self) -> Mapping[str, Sequence[Cell]]:
        return dict(zip(self.blocks, self._geometry.blocks, strict=True))

    @cached_property
    def cell_of_node(self) -> Mapping[str, Cell]:
        return {node.id: cell for cell, node in enumerate(self.nodes)}

    def named(self, name: str) -> Cell | None:
        return self.stations.get(name, self.cell_of_node.get(name))

    def name(self, cell: Cell) -> str:
        if cell < len(self.nodes):
            return self.nodes[cell].id
        index = self.cells.edge_of[cell]
        start, end = (self.nodes[node].id for node in self.edges[index][:2])
        cells = self.cells.cells_of_edge[index]
        along = self.cells.links[cell, cells[cells.index(cell) + 1]].along
        return f"({along:.1f} m from {start} to {end})"

    def place(self, cell: Cell) -> str:
        return self.name(cell)

    def cell(self, x: int, y: int) -> Cell:
        raise ValueError(f"({x}, {y}) is a grid's cell; on a roadmap, name a station or a node")

    def centre(self, cell: Cell) -> Point:
        return self.cells.points[cell]

    def level_of(self, cell: Cell) -> str:
        return self.cells.levels[cell]

    def node_id(self, cell: Cell) -> str:
        return self.nodes[cell].id if cell < len(self.nodes) else ""

    def way(self, cell: Cell, to: Cell) -> Way:
        link = self.cells.links.get((cell, to))
        return link.way if link else Way()

    def side_faced(self, pose: Pose) -> int:
        return side_of(pose.yaw)

    def cell_under(self, pose: Pose, level: str = "") -> Cell | None:
        """The nearest cell of the moves whose lanes the pose is in."""
        cells = self.cells_under(pose, 0.0, level)
        return min(cells, key=lambda cell: math.dist(self.centre(cell), pose[:2]), default=None)

    def cells_under(self, pose: Pose, radius: float, level: str = "") -> tuple[Cell, ...]:
        """For each move whose lane the footprint touches, the end that is nearer to the pose."""
        level = level if len(self.levels) > 1 and (level or "" in self.levels) else self.levels[0]
        close = self._geometry.segments.close_to(*pose[:2], level, radius + self.lane_width / 2)
        ends = (
            min(pair, key=lambda cell: math.dist(self.centre(cell), pose[:2])) for pair in close
        )
        return tuple(sorted(set(ends)))

    def is_on(self, cells: Sequence[Cell], pose: Pose, level: str = "") -> bool:
        """With no `level`, the pose may be on any. A robot in a lift may report either end's."""
        if level and len(self.levels) > 1 and not self._may_be_on(level, cells):
            return False
        links = self.cells.links
        driven = (pair for pair in pairwise(cells) if pair in links and links[pair].edge >= 0)
        lines = [[self.centre(cell)] for cell in cells] + [self.cells.line(*p) for p in driven]
        return any(distance_to(line, pose.x, pose.y) <= self.lane_width / 2 for line in lines)

    def _may_be_on(self, level: str, cells: Sequence[Cell]) -> bool:
        return any(map(self.lift_at, cells)) or level in map(self.level_of, cells)

    def cells_between(self, corner: Cell, opposite: Cell) -> list[Cell]:
        """Those on the corners' level. If an edge joins the corners, all of its cells too."""
        if corner == opposite:
            return [corner]
        places, corners = np.array(self.cells.points), [corner, opposite]
        low, high = places[corners].min(axis=0) - 1e-3, places[corners].max(axis=0) + 1e-3
        inside = np.flatnonzero(((places >= low) & (places <= high)).all(axis=1)).tolist()
        found = {cell for cell in inside if self.level_of(cell) == self.level_of(corner)}
        joining = (c for c in self.cells.cells_of_edge if {c[0], c[-1]} == {corner, opposite})
        return sorted(found.union(corners, *joining))

    def marking(self, cells: Mask, mark: str) -> "Roadmap":
        """Only nodes take marks."""
        marks = np.where(cells, mark, list(self.marks))[: len(self.nodes)]
        return replace(self, node_marks="".join(marks))


@lru_cache(4)
def _geometry_of(
    nodes: tuple[Node, ...],
    edges: tuple[Edge, ...],
    lifts: tuple[Lift, ...],
    blocks: tuple[tuple[tuple[Cell, Cell], ...], ...],
    spacing: float,
    lane_width: float,
) -> _Geometry:
    """The answers are kept, since marking a roadmap makes a copy with the same geometry."""
    cells = Subdivision(nodes, edges, lifts, spacing, lane_width)
    segments = Segments(cells)
    along: defaultdict[frozenset[Cell], list[Cell]] = defaultdict(list)
    for each in cells.cells_of_edge if blocks else ():
        along[frozenset((each[0], each[-1]))] += each[1:-1] or each
    in_blocks = [[c for m in block for c in along.get(frozenset(m), m[:1])] for block in blocks]
    near = near_cells(cells, segments, lane_width, [*(lift.cells for lift in lifts), *in_blocks])
    onward: list[list[Cell]] = [[] for _ in cells.points]
    for cell, to in cells.links:
        onward[cell].append(to)
    degree = max([1, *map(len, onward)])
    exits = loaded = np.array([row + [-1] * (degree - len(row)) for row in onward], np.int32)
    for (cell, to), link in cells.links.items():
        if link.edge >= 0 and edges[link.edge].empty_only:
            loaded = loaded.copy() if loaded is exits else loaded
            loaded[cell, onward[cell].index(to)] = -1
    return _Geometry(cells, segments, near, exits, loaded, in_blocks)
