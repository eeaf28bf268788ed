"""The keys of a warehouse file that come from a graph: missing moves, and ids."""

from dataclasses import replace
from typing import Any

import yaml

from mapd_coordinator.formats.maps.coordinates import DIRECTIONS, problem_with_name, read_cell
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import whole
from mapd_coordinator.formats.parsing.text import fold
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.warehouse import ARROWS, Edge, Warehouse

KEYS = ("no_moves", "node_ids", "edge_ids")


def with_graph(document: Document, fields: dict[str, yaml.Node], floor: Warehouse) -> Warehouse:
    def named(key: str) -> dict[str, yaml.Node]:
        node, found = fields.get(key), dict[str, yaml.Node]()
        if node and not isinstance(node, yaml.MappingNode):
            raise InputError(f"{document.place(node)}: write {key} as `id: [x, y]`")
        for name_node, value in node.value if node else ():
            if problem := problem_with_name(name := document.text(name_node, "an id"), found):
                document.findings.error(f"{document.place(name_node)}: {quoted(name)} {problem}")
            found[name] = value
        return found

    cells = {
        name: read_cell(document, at, quoted(name), floor) for name, at in named("node_ids").items()
    }
    node_ids = {cell: name for name, cell in cells.items() if cell is not None}
    if twice := [name for name, cell in cells.items() if node_ids.get(cell or 0, name) != name]:
        document.findings.error(f"{document.path}: the cell of {quoted(twice[0])} has two ids")
    edge_ids = {_move(document, at, floor): name for name, at in named("edge_ids").items()}
    floor = replace(floor, node_ids=node_ids, edge_ids=edge_ids)
    if node := fields.get("no_moves"):
        return floor.without(_move(document, at, floor) for at in document.items(node, "no_moves"))
    return floor


def written_graph(floor: Warehouse) -> dict[str, Any]:
    def move(edge: Edge) -> list[object]:
        return [*floor.xy(edge[0]), list(DIRECTIONS)[floor.side(*edge)]]

    return {
        "no_moves": list(map(move, sorted(floor.no_moves))),
        "node_ids": {name: list(floor.xy(cell)) for cell, name in sorted(floor.node_ids.items())},
        "edge_ids": {name: move(edge) for edge, name in sorted(floor.edge_ids.items())},
    }


def _move(document: Document, node: yaml.Node, floor: Warehouse) -> Edge:
    parts = node.value if isinstance(node, yaml.SequenceNode) else []
    if (
        len(parts) != 3
        or (arrow := DIRECTIONS.get(fold(document.text(parts[2], "a direction")))) is None
    ):
        raise InputError(
            f"{document.place(node)}: a move is [x, y, DIRECTION], with one of "
            f"{', '.join(DIRECTIONS)}"
        )
    (x, y), (dx, dy) = (document.value(part, "a move", whole) for part in parts[:2]), ARROWS[arrow]
    try:
        return floor.cell(x, y), floor.cell(x + dx, y + dy)
    except ValueError as error:
        raise InputError(f"{document.place(node)}: {error}") from error
