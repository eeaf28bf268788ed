"""Which cell of one roadmap is which of another, by their places in the map frame."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mapd_coordinator.model.layout import Cell, Lift
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap

_Place = tuple[str, int, int]


def _place(level: str, x: float, y: float) -> _Place:
    return level, round(x * 1000), round(y * 1000)


class SamePlaces:
    """Of several cells in one place, the one with the same name is preferred."""

    def __init__(self, old: Roadmap, new: Roadmap) -> None:
        self._old, self._new = old, new

    @cached_property
    def _cells_at(self) -> dict[_Place, list[Cell]]:
        cells: dict[_Place, list[Cell]] = {}
        for cell in range(self._new.size):
            place = _place(self._new.level_of(cell), *self._new.centre(cell))
            cells.setdefault(place, []).append(cell)
        return cells

    def cell(self, cell: Cell) -> Cell | None:
        old, new = self._old, self._new
        there = self._cells_at.get(_place(old.level_of(cell), *old.centre(cell)), [])
        if len(there) > 1:
            there = sorted(there, key=lambda each: new.name(each) != old.name(cell))
        return there[0] if there else None

    def nearest(self, cell: Cell) -> Cell:
        """The cell in the same place; or else the node with the same id, or the nearest node."""
        same = self.cell(cell)
        if same is None:
            same = self._new.cell_of_node.get(self._old.node_id(cell))
        if same is not None:
            return same
        places = np.array(self._new.cells.points[: len(self._new.nodes)])
        return int(np.hypot(*(places - self._old.centre(cell)).T).argmin())


def hull(present: Roadmap, earlier: Sequence[Roadmap]) -> Roadmap:
    """A roadmap with every node, edge and lift that any of these had."""
    floors = present, *earlier
    union = _union(floors)
    if all(_has_every_move(union, each) for each in floors):
        return union
    # Where the union cuts an edge into other cells than a floor did, name every cell.
    return _union([_with_a_node_for_each_cell(each) for each in floors])


def _has_every_move(union: Roadmap, floor: Roadmap) -> bool:
    to = list(map(SamePlaces(floor, union).cell, range(floor.size)))
    return all((to[start], to[end]) in union.cells.links for start, end in floor.cells.links)


def _union(floors: Sequence[Roadmap]) -> Roadmap:
    present = floors[0]
    cells: dict[Node, Cell] = {}
    edges: dict[Edge, None] = {}
    lifts: dict[str, Lift] = {}
    for revision, each in enumerate(floors):
        to = [cells.setdefault(node, len(cells)) for node in each.nodes]
        for edge in each.edges:
            edges[edge._replace(start=to[edge.start], end=to[edge.end])] = None
        for name, lift in each.lifts.items():
            moved = lift._replace(cells=tuple(to[cell] for cell in lift.cells))
            if moved not in lifts.values():
                lifts[f"{name}#{revision}" if name in lifts else name] = moved
    return Roadmap(
        tuple(cells),
        tuple(edges),
        present.node_marks,
        present.stations,
        lifts=lifts,
        lane_width=min(each.lane_width for each in floors),
        cell_size=present.cell_size,
        whole_edges=present.whole_edges,
    )


def _with_a_node_for_each_cell(roadmap: Roadmap) -> Roadmap:
    nodes = tuple(
        Node(roadmap.name(cell), *roadmap.centre(cell), roadmap.level_of(cell))
        for cell in range(roadmap.size)
    )
    edges = tuple(
        roadmap.edges[link.edge]._replace(start=cell, end=to, through=link.way.through)
        for (cell, to), link in roadmap.cells.links.items()
        if link.edge >= 0
    )
    return replace(roadmap, nodes=nodes, edges=edges, whole_edges=True)
