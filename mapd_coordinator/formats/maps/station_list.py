"""The stations of a warehouse file: each a cell, and perhaps a heading and parameters."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from mapd_coordinator.formats.maps.coordinates import DIRECTIONS, problem_with_name, read_cell
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.text import fold, key
from mapd_coordinator.formats.parsing.yaml_nodes import Document, flag
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import ANY_PARKING, BLOCKED, POD, STORAGE, Cell, Layout
from mapd_coordinator.model.motion import wrap
from mapd_coordinator.model.task import MAX_DWELL
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.model.work import StationWork, packed, surely_typed, unpacked

_PARAMETERS = ("parameters", "pick_parameters", "drop_parameters")
_KEYS = ("at", "heading", *_PARAMETERS, "dwell", "confirm")
MOST_VALUES = 200


def station_entries(
    document: Document, node: yaml.Node, form: str
) -> Iterator[tuple[str, str, dict[str, yaml.Node]]]:
    """Each station's name, what a message calls it, and its fields. `form` is that of `at`."""
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{document.place(node)}: write each station as `name: {form}`")
    seen: set[str] = set()
    for name_node, entry in node.value:
        name = document.text(name_node, "a station's name").strip()
        place, what = document.place(name_node), f"station {quoted(name)}"
        fields = document.fields(entry, _KEYS) if _is_described(entry) else {"at": entry}
        if "at" not in fields:
            raise InputError(f"{place}: {what} needs its cell, as `at: {form}`")
        if problem := problem_with_name(name, seen):
            document.findings.error(f"{place}: {what} {problem}")
        else:
            yield name, what, fields
        seen.add(name)


def read_stations(
    document: Document, node: yaml.Node, warehouse: Warehouse
) -> Iterator[tuple[str, Cell, StationWork]]:
    for name, what, fields in station_entries(document, node, "[x, y]"):
        if (cell := read_cell(document, fields["at"], what, warehouse)) is None:
            continue
        if (mark := warehouse.marks[cell]) in BLOCKED + ANY_PARKING + POD + STORAGE:
            kind, place = (
                {BLOCKED: "a shelf", POD: "storage", STORAGE: "storage"}.get(mark, "parking"),
                document.place(fields["at"]),
            )
            document.findings.error(
                f"{place}: {what} at {warehouse.name(cell)} is {kind}; put it beside that"
            )
        else:
            yield name, cell, station_work(document, fields, warehouse.origin.yaw)


def written_stations(warehouse: Layout, place: Callable[[Cell], object]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, cell in warehouse.stations.items():
        entries[name] = at = place(cell)
        if work := warehouse.station_work.get(name):
            values = (
                at,
                work.heading,
                *(unpacked(getattr(work, k)) or None for k in _PARAMETERS),
                work.dwell or None,
                work.confirm or None,
            )
            entries[name] = {k: v for k, v in zip(_KEYS, values, strict=True) if v is not None}
    return entries


def _is_described(entry: yaml.Node) -> bool:
    names = entry.value if isinstance(entry, yaml.MappingNode) else ()
    return any(key(str(name.value)[:100]) in _KEYS for name, _ in names)


def station_work(document: Document, fields: dict[str, yaml.Node], east: float) -> StationWork:
    """`east` is the heading that this word means, in radians."""

    def heading(text: str) -> float:
        if fold(text) in DIRECTIONS:
            return wrap(east - list(DIRECTIONS).index(fold(text)) * math.pi / 2)
        try:
            if abs(radians := number(text)) <= math.tau:
                return wrap(radians)
        except ValueError:
            pass
        raise ValueError(f"is neither radians nor one of {', '.join(DIRECTIONS)}")

    def parameters(name: str) -> str:
        if (node := fields.get(name)) is None:
            return ""
        try:
            if not isinstance(node, yaml.MappingNode):
                raise ValueError("must be of the form {loadType: EPAL}")
            return packed(_value(node, iter(range(MOST_VALUES))))
        except ValueError as error:
            raise InputError(f"{document.place(node)}: {name} {error}") from error

    yaw = document.value(fields["heading"], "heading", heading) if "heading" in fields else None
    dwell = document.value(fields["dwell"], "dwell", _steps) if "dwell" in fields else 0
    confirm = "confirm" in fields and document.value(fields["confirm"], "confirm", flag)
    general, pick, drop = map(parameters, _PARAMETERS)
    return StationWork(yaw, general, pick, drop, dwell, confirm)


def _steps(text: str) -> int:
    if not 0 <= (steps := whole(text)) <= MAX_DWELL:
        raise ValueError(f"is not between 0 and {MAX_DWELL:,} steps")
    return steps


def _value(node: yaml.Node, allowance: Iterator[int]) -> Any:
    """Each value uses up some allowance, so that aliases can neither loop nor multiply."""
    if next(allowance, None) is None:
        raise ValueError(f"have more than {MOST_VALUES} values")
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, allowance) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        if not all(isinstance(name, yaml.ScalarNode) for name, _ in node.value):
            raise ValueError("have a key that is not plain text")
        values = {}
        for name, item in node.value:
            if name.value in values:
                raise ValueError(f"have {quoted(name.value)} twice")
            if isinstance(item, yaml.ScalarNode) and not (item.value or item.style):
                raise ValueError(f"have {quoted(name.value)} with no value; write as `height: 0.8`")
            values[name.value] = _value(item, allowance)
        return values
    return node.value if getattr(node, "style", None) else surely_typed(node.value)
