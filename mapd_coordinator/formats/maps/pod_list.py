"""What a warehouse file says about pods, beyond the `s` and `o` of its grid."""

from dataclasses import replace
from typing import Any

import yaml

from mapd_coordinator.formats.maps.coordinates import problem_with_name, read_cell
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import POD, Cell
from mapd_coordinator.model.warehouse import Warehouse

_RANGES = {"pod_size": (0.1, 0.98, "a share of a cell"), "lift_seconds": (0.1, 600.0, "in seconds")}
KEYS = ("pods", *_RANGES)


def with_pods(document: Document, fields: dict[str, yaml.Node], warehouse: Warehouse) -> Warehouse:
    for key, (low, high, unit) in _RANGES.items():
        if node := fields.get(key):
            if not low <= (value := document.value(node, key, number)) <= high:
                place = document.place(node)
                raise InputError(
                    f"{place}: {key} is {unit}, from {low:g} to {high:g}, not {value:g}"
                )
            warehouse = warehouse.changed(**{key: value})
    if node := fields.get("pods"):
        warehouse = replace(warehouse, pod_names=_names(document, node, warehouse))
    return warehouse


def written_pods(warehouse: Warehouse) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "pods": {n: list(warehouse.xy(c)) for n, c in warehouse.pod_names.items()}
    }
    values = {key: getattr(warehouse, key) for key in _RANGES}
    return fields | {key: v for key, v in values.items() if v != getattr(Warehouse, key)}


def _names(document: Document, node: yaml.Node, warehouse: Warehouse) -> dict[str, Cell]:
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{document.place(node)}: write each pod as `name: [x, y]`")
    names: dict[str, Cell] = {}
    owners: dict[Cell, str] = {}
    for name_node, entry in node.value:
        name = document.text(name_node, "a pod's name").strip()
        what = f"pod {quoted(name)}"
        cell, problem = read_cell(document, entry, what, warehouse), problem_with_name(name, names)
        if cell is None:
            continue
        if "|" in name:
            problem = "has a | in its name, which separates the pods of an order"
        elif warehouse.pods.get(name, cell) != cell:
            problem = f"has the name of the pod at {warehouse.name(warehouse.pods[name])}"
        elif warehouse.marks[cell] != POD:
            problem = f"is at {warehouse.name(cell)}; mark that cell `{POD}`"
        elif (owner := owners.setdefault(cell, name)) != name:
            problem = f"shares {warehouse.name(cell)} with {quoted(owner)}"
        if problem:
            document.findings.error(f"{document.place(name_node)}: {what} {problem}")
        else:
            names[name] = cell
    return names
