"""The lists and mappings of Open-RMF's YAML, with the checks that each needs."""

import yaml

from mapd_coordinator.formats.parsing.json_values import LARGEST
from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError

Fields = dict[str, yaml.Node]
_MOST_KEYS = 200


def mapping(document: Document, entry: yaml.Node | None, what: str) -> Fields:
    if not isinstance(entry, yaml.MappingNode) or len(entry.value) > _MOST_KEYS:
        place = document.place(entry) if entry else document.path
        raise InputError(
            f"{place}: in Open-RMF, {what} has the form `key: value`, with up to {_MOST_KEYS} keys"
        )
    return {document.text(key, "a key"): value for key, value in entry.value}


def items(document: Document, entry: yaml.Node | None) -> list[yaml.Node]:
    if entry is None or not entry.value:
        return []
    if not isinstance(entry, yaml.SequenceNode):
        raise InputError(f"{document.place(entry)}: in Open-RMF, this is a list")
    found: list[yaml.Node] = entry.value
    return found


def parameters_in(document: Document, entry: yaml.Node) -> dict[str, str]:
    """A building gives each parameter as [type, value], and a navigation graph as its value."""
    found = mapping(document, entry, "parameters") if isinstance(entry, yaml.MappingNode) else {}
    values = {
        k: v.value[-1] if isinstance(v, yaml.SequenceNode) and v.value else v
        for k, v in found.items()
    }
    return {k: str(v.value) for k, v in values.items() if isinstance(v, yaml.ScalarNode)}


def is_on(parameters: dict[str, str], name: str) -> bool:
    return parameters.get(name, "").lower() in ("true", "yes", "1")


def position(document: Document, entry: yaml.Node, what: str) -> complex:
    """The first two items of a list, as x + iy."""
    parts, place = items(document, entry), document.place(entry)
    if len(parts) < 2:
        raise InputError(f"{place}: {what} needs x and y")
    x, y = (document.value(each, f"{what}'s coordinate", number) for each in parts[:2])
    if max(abs(x), abs(y)) > LARGEST:
        raise InputError(f"{place}: {what}'s coordinates are up to {LARGEST:g}")
    return complex(x, y)


def ends(document: Document, entry: yaml.Node, vertices: int) -> tuple[int, int]:
    """The numbers of the two vertices of a lane, a door or a measurement."""
    parts = items(document, entry)[:2]
    found = [document.value(each, "a vertex's number", whole) for each in parts]
    if len(found) < 2 or not all(0 <= end < vertices for end in found):
        raise InputError(
            f"{document.place(entry)}: needs the numbers of two of the {vertices} vertices, from 0"
        )
    return found[0], found[1]
