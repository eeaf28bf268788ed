"""Cells and directions as a warehouse file gives them."""

import yaml

from mapd_coordinator.formats.parsing.numbers import whole
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.warehouse import ARROWS, Cell, Warehouse

DIRECTIONS = dict(zip(("east", "south", "west", "north"), ARROWS, strict=True))


def read_cell(document: Document, node: yaml.Node, what: str, warehouse: Warehouse) -> Cell | None:
    x, y = document.coordinates(node, what, whole, ("x", "y"))
    try:
        return warehouse.cell(x, y)
    except ValueError as error:
        document.findings.error(f"{document.place(node)}: {what} at {error}; x and y count from 0")
        return None
