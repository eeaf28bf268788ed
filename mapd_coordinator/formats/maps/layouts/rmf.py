"""An Open-RMF building, as the traffic editor saves it, or a navigation graph made from one."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from statistics import fmean
from typing import NamedTuple

import yaml

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.json_values import LARGEST
from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.layout import CHARGER, PARKING, TASK_CELL

_MOST_KEYS, _MOST_CROSSINGS = 200, 5_000_000


class _Segment(NamedTuple):
    """A lane, a door or a measurement."""

    start: Node
    end: Node
    parameters: dict[str, str]
    place: str


def is_rmf(document: Document) -> bool:
    return "levels" in document.keys and "grid" not in document.keys


def read_rmf(document: Document, part: str) -> GraphLayout:
    is_graph, path, unused = "building_name" in document.keys, document.path, Unused()
    kind = f"an Open-RMF {'navigation graph' if is_graph else 'building'}"
    top, choice = _mapping(document, document.root, kind), Choice(path, kind, part)
    levels = {
        n: _mapping(document, level, "a level")
        for n, level in _mapping(document, top.get("levels"), "levels").items()
    }
    with_lanes = [name for name, level in levels.items() if _list(document, level.get("lanes"))]
    level = levels[choice.one_of(with_lanes, "levels that have lanes")]
    vertices = [
        _vertex(document, i, each) for i, each in enumerate(_list(document, level.get("vertices")))
    ]

    def segments(key: str) -> list[_Segment]:
        return [_segment(document, each, vertices) for each in _list(document, level.get(key))]

    system = (
        document.text(top["coordinate_system"], "coordinate_system")
        if "coordinate_system" in top
        else ""
    )
    if not is_graph and system in ("", "reference_image"):
        _from_pixels(document, vertices, segments("measurements"))
    elif not is_graph and system != "cartesian_meters":
        raise InputError(
            f"{path}: is {kind} in {quoted(system)}; give the navigation graph that is made from it"
        )
    lanes, doors = segments("lanes"), segments("doors")
    if len(lanes) * len(doors) > _MOST_CROSSINGS:
        raise InputError(f"{path}: has too many doors and lanes; give its navigation graph")
    graph = choice.one_of(
        sorted({lane.parameters.get("graph_idx", "0") for lane in lanes}), "graphs"
    )
    choice.close()
    own = [lane for lane in lanes if lane.parameters.get("graph_idx", "0") == graph]
    edges = [edge for lane in own for edge in _edges(lane, doors, unused)]
    used = {node for edge in edges for node in (edge.start, edge.end)}
    nodes = [node for node in vertices if node in used]
    counts = Counter(node.id for node in nodes)
    for node in nodes:
        if node.id and counts[node.id] > 1:
            unused.note("vertices share their name with another, and get none")
            node.id, node.stations = "", []
    unused.warn(path, document.findings)
    return GraphLayout(kind, nodes, edges)


def _vertex(document: Document, index: int, entry: yaml.Node) -> Node:
    """In a building x, y, z, a name and parameters; in a graph x, y and parameters."""
    parts, place = _list(document, entry), document.place(entry)
    if len(parts) < 2:
        raise InputError(f"{place}: a vertex needs x and y")
    x, y = (document.value(each, "a vertex's coordinate", number) for each in parts[:2])
    if max(abs(x), abs(y)) > LARGEST:
        raise InputError(f"{place}: a vertex's coordinates are up to {LARGEST:g}")
    parameters = _parameters(document, parts[-1])
    name = (
        document.text(parts[3], "a vertex's name") if len(parts) > 3 else parameters.get("name", "")
    )
    node = Node(f"vertex {quoted(name) if name else index}", place, x, y, name)
    has_work = parameters.get("pickup_dispenser") or parameters.get("dropoff_ingestor")
    if _is_on(parameters, "is_charger"):
        node.mark = CHARGER
    elif _is_on(parameters, "is_parking_spot") and not has_work:
        node.mark = PARKING
    elif name or has_work:
        node.mark, node.stations = TASK_CELL, [name] if name else []
    return node


def _from_pixels(document: Document, vertices: list[Node], measurements: list[_Segment]) -> None:
    """The drawing's y runs down, and its scale is the mean of what has been measured on it."""
    scales = []
    for start, end, parameters, place in measurements:
        try:
            scales.append(
                number(parameters.get("distance", ""))
                / math.dist((start.x, start.y), (end.x, end.y))
            )
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(
                f"{place}: a measurement needs two places and their distance"
            ) from error
        if not 1e-6 < scales[-1] < 1e3:
            raise InputError(f"{place}: this measurement makes a pixel {scales[-1]:g} m")
    if not scales:
        document.findings.warn(f"{document.path}: has no measurement, so a pixel is taken as 1 m")
    scale = fmean(scales or [1.0])
    for vertex in vertices:
        vertex.x, vertex.y = vertex.x * scale, 0.0 - vertex.y * scale


def _edges(lane: _Segment, doors: list[_Segment], unused: Unused) -> Iterator[Lane]:
    start, end, parameters, place = lane
    crossed = (door.parameters.get("name", "door") for door in doors if _cross(lane, door))
    door = parameters.get("door_name") or next(crossed, "")
    if any(
        parameters.get(key)
        for key in ("mutex", "orientation", "orientation_constraint", "dock_name")
    ):
        unused.note("lanes have a mutex, an orientation or a dock, which is not used")
    with suppress(ValueError):
        unused.note_speed(number(parameters.get("speed_limit", "")))
    label = f"the lane from {start.label} to {end.label}"
    yield Lane(label, place, start, end, door=door)
    if _is_on(parameters, "bidirectional") or _is_on(parameters, "is_bidirectional"):
        yield Lane(label, place, end, start, door=door)


def _cross(first: _Segment, second: _Segment) -> bool:
    def parts(line: _Segment, of: _Segment) -> bool:
        a, b = line.start, line.end
        sides = [(b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x) for p in of[:2]]
        return sides[0] * sides[1] <= 0 and any(sides)

    return parts(first, second) and parts(second, first)


def _segment(document: Document, entry: yaml.Node, vertices: list[Node]) -> _Segment:
    parts, place = _list(document, entry), document.place(entry)
    ends = [document.value(each, "a vertex's number", whole) for each in parts[:2]]
    if len(ends) < 2 or not all(0 <= end < len(vertices) for end in ends):
        raise InputError(
            f"{place}: needs the numbers of two of the {len(vertices)} vertices, from 0"
        )
    return _Segment(vertices[ends[0]], vertices[ends[1]], _parameters(document, parts[-1]), place)


def _parameters(document: Document, entry: yaml.Node) -> dict[str, str]:
    """A building gives each as its type and its value."""
    found = _mapping(document, entry, "parameters") if isinstance(entry, yaml.MappingNode) else {}
    values = {
        k: v.value[-1] if isinstance(v, yaml.SequenceNode) and v.value else v
        for k, v in found.items()
    }
    return {k: str(v.value) for k, v in values.items() if isinstance(v, yaml.ScalarNode)}


def _is_on(parameters: dict[str, str], name: str) -> bool:
    return parameters.get(name, "").lower() in ("true", "yes", "1")


def _mapping(document: Document, entry: yaml.Node | None, what: str) -> dict[str, yaml.Node]:
    if not isinstance(entry, yaml.MappingNode) or len(entry.value) > _MOST_KEYS:
        place = document.place(entry) if entry else document.path
        raise InputError(
            f"{place}: in Open-RMF, {what} has the form `key: value`, with up to {_MOST_KEYS} keys"
        )
    return {document.text(key, "a key"): value for key, value in entry.value}


def _list(document: Document, entry: yaml.Node | None) -> list[yaml.Node]:
    if entry is None or not entry.value:
        return []
    if not isinstance(entry, yaml.SequenceNode):
        raise InputError(f"{document.place(entry)}: in Open-RMF, this is a list")
    items: list[yaml.Node] = entry.value
    return items
