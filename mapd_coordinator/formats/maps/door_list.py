"""The doors of a warehouse file: each a name for one free cell or several."""

import yaml

from mapd_coordinator.formats.maps.coordinates import problem_with_name, read_cell
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import FREE, Cell
from mapd_coordinator.model.warehouse import Warehouse


def read_doors(
    document: Document, node: yaml.Node, warehouse: Warehouse
) -> dict[str, tuple[Cell, ...]]:
    if not isinstance(node, yaml.MappingNode):
        raise InputError(
            f"{document.place(node)}: write each door as `name: [x, y]` or `name: [[x, y], [x, y]]`"
        )
    doors: dict[str, tuple[Cell, ...]] = {}
    owners: dict[Cell, str] = {}
    for name_node, entry in node.value:
        name = document.text(name_node, "a door's name").strip()
        place, what = document.place(name_node), f"door {quoted(name)}"
        if problem := problem_with_name(name, doors):
            document.findings.error(f"{place}: {what} {problem}")
        items = entry.value if isinstance(entry, yaml.SequenceNode) else []
        if not items or isinstance(items[0], yaml.ScalarNode):
            items = [entry]
        cells = [
            c for item in items if (c := read_cell(document, item, what, warehouse)) is not None
        ]
        for cell in cells:
            x, y = warehouse.xy(cell)
            if warehouse.grid[y][x] != FREE:
                document.findings.error(
                    f"{place}: {what} at {(x, y)} is not on a free cell; a robot must never stay "
                    "in a door, so mark that cell `.`"
                )
            elif (owner := owners.setdefault(cell, name)) != name:
                document.findings.error(f"{place}: {what} shares {(x, y)} with {quoted(owner)}")
        doors[name] = tuple(dict.fromkeys(cells))
    return doors
