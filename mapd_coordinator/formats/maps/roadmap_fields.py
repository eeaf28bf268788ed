"""A roadmap as the fields of a warehouse file."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from mapd_coordinator.formats.maps.roadmap_yaml import MARKS
from mapd_coordinator.formats.maps.station_list import written_stations
from mapd_coordinator.model.layout import TASK_CELL, Cell
from mapd_coordinator.model.roadmap.graph import Edge
from mapd_coordinator.model.roadmap.roadmap import Roadmap


def roadmap_fields(roadmap: Roadmap) -> dict[str, Any]:
    """They read back as an equal roadmap. Fields that say nothing are left out."""
    name = roadmap.node_id
    fields = {
        "cell_size": roadmap.cell_size if roadmap.cell_size != Roadmap.cell_size else None,
        "lane_width": roadmap.lane_width,
        "whole_edges": roadmap.whole_edges,
        "nodes": {node.id: _node(roadmap, cell) for cell, node in enumerate(roadmap.nodes)},
        "edges": _edges(roadmap),
        "stations": written_stations(roadmap, name),
        "starts": list(map(name, roadmap.listed_starts)),
        "doors": {door: list(map(name, cells)) for door, cells in roadmap.door_nodes.items()},
        "lifts": {
            key: {"nodes": list(map(name, lift.cells)), "seconds": lift.seconds}
            for key, lift in roadmap.lifts.items()
        },
        "blocks": {
            key: [name(a) if a == b else [name(a), name(b)] for a, b in members]
            for key, members in roadmap.blocks.items()
        },
    }
    return _given(fields)


def _node(roadmap: Roadmap, cell: Cell) -> dict[str, Any]:
    node, mark = roadmap.nodes[cell], roadmap.marks[cell]
    is_implied = mark == TASK_CELL and cell in roadmap.station_cells
    flags = {key: mark == own and not is_implied for key, own in MARKS.items()}
    return _given({"at": [node.x, node.y], "level": node.level, **flags})


def in_pairs(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    """The edges, each followed by its way back if it has one. A file has one entry for a pair."""
    groups: list[list[Edge]] = []
    single: defaultdict[tuple[Edge, bool], list[list[Edge]]] = defaultdict(list)
    for edge in edges:
        if waiting := single.get(_shape(edge.reversed())):
            waiting.pop().append(edge)
        else:
            groups.append([edge])
            single[_shape(edge)].append(groups[-1])
    return tuple(edge for group in groups for edge in group)


def _shape(edge: Edge) -> tuple[Edge, bool]:
    """What the two directions of one entry share."""
    return edge._replace(id=""), bool(edge.id)


def _edges(roadmap: Roadmap) -> list[dict[str, Any]]:
    """The order is kept, since it decides the numbers of the cells and the order of the moves."""
    entries: list[dict[str, Any]] = []
    before = None
    for edge in roadmap.edges:
        if before and _shape(edge.reversed()) == _shape(before):
            entries[-1] |= {"one_way": False, "back_id": edge.id if edge.id != before.id else ""}
            before = None
            continue
        entry: dict[str, Any] = {
            "from": roadmap.node_id(edge.start),
            "to": roadmap.node_id(edge.end),
        }
        entry |= {"one_way": True, "max_speed": edge.max_speed, "empty_only": edge.empty_only}
        entry |= {"door": edge.door, "id": edge.id, "through": list(map(list, edge.through))}
        entries.append(entry)
        before = edge
    return list(map(_given, entries))


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}
