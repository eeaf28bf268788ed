"""The nodes and edges of a roadmap, as a file gives them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell, Point
from mapd_coordinator.model.polylines import length_of

MAX_NODES, MAX_CELLS, MAX_EDGES_AT_A_NODE = 200_000, 1_000_000, 64
MAX_EDGE_LENGTH = 5000.0


class Node(NamedTuple):
    id: str
    x: float
    y: float
    level: str = ""


class Edge(NamedTuple):
    """It is driven one way, between two nodes on one level. A two-way lane is two edges."""

    start: Cell
    end: Cell
    through: tuple[Point, ...] = ()
    """The points of its curve, between its nodes."""
    max_speed: float = 0.0
    """Metres a second; 0 for no limit."""
    id: str = ""
    empty_only: bool = False
    """No robot may carry a load along it."""
    door: str = ""

    def reversed(self) -> "Edge":
        return self._replace(start=self.end, end=self.start, through=self.through[::-1])


def problem_with_size(nodes: Sequence[Node], edges: Sequence[Edge], cell_size: float) -> str | None:
    """Why a roadmap is too large to be made, as the rest of a sentence about its file."""
    if len(nodes) > MAX_NODES:
        return f"has {len(nodes):,} nodes, and the limit is {MAX_NODES:,}"
    for cell, count in Counter(edge.start for edge in edges).most_common(1):
        if count > MAX_EDGES_AT_A_NODE:
            return f"has {count} edges from {nodes[cell].id!r}; the limit is {MAX_EDGES_AT_A_NODE}"
    lengths = [length_of([nodes[e.start][1:3], *e.through, nodes[e.end][1:3]]) for e in edges]
    if (longest := max(lengths, default=0.0)) > MAX_EDGE_LENGTH:
        start, end = (nodes[cell].id for cell in edges[lengths.index(longest)][:2])
        return (
            f"has an edge of {longest:,.0f} m from {start!r} to {end!r}, and the limit is "
            f"{MAX_EDGE_LENGTH:,.0f} m; is it in metres?"
        )
    if (metres := sum(lengths)) > MAX_CELLS * cell_size:
        most = MAX_CELLS * cell_size
        return f"has {metres:,.0f} m of edges, and the limit is {most:,.0f} m; is it in metres?"
    return None
