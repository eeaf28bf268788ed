"""Cells, directions and names as a warehouse file gives them."""

from collections.abc import Container

import yaml

from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.warehouse import ARROWS, Warehouse

CELL_SIZES = (0.05, 100.0)
DIRECTIONS = dict(zip(("east", "south", "west", "north"), ARROWS, strict=True))


def read_cell(document: Document, node: yaml.Node, what: str, warehouse: Warehouse) -> Cell | None:
    x, y = document.coordinates(node, what, whole, ("x", "y"))
    try:
        return warehouse.cell(x, y)
    except ValueError as error:
        document.findings.error(f"{document.place(node)}: {what} at {error}; x and y count from 0")
        return None


def read_size(document: Document, node: yaml.Node, what: str) -> float:
    size = document.value(node, what, number)
    if not CELL_SIZES[0] <= size <= CELL_SIZES[1]:
        raise InputError(
            f"{document.place(node)}: {what} is in metres, from {CELL_SIZES[0]} to "
            f"{CELL_SIZES[1]:g}, not {size:g}"
        )
    return size


def problem_with_name(name: str, taken: Container[str]) -> str | None:
    """Of a station or a door, as the rest of a sentence."""
    if not name or len(name) > 200 or not " ".join(name.split()).isprintable():
        return "needs 1 to 200 printable characters"
    return "is given twice; rename one" if name in taken else None
