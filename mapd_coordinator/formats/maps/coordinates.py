"""Cells, directions and names as a warehouse file gives them."""

from collections.abc import Container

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


def problem_with_name(name: str, taken: Container[str]) -> str | None:
    """Of a station or a door, as the rest of a sentence."""
    if not name or len(name) > 200 or not " ".join(name.split()).isprintable():
        return "needs 1 to 200 printable characters"
    return "is given twice; rename one" if name in taken else None
