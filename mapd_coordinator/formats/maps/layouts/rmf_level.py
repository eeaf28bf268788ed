"""One level of an Open-RMF building or navigation graph: its vertices, lanes, doors and lifts."""

import cmath
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import yaml

from mapd_coordinator.formats.maps.layouts.rmf_frames import Frame
from mapd_coordinator.formats.maps.layouts.rmf_values import (
    Fields,
    ends,
    is_on,
    items,
    parameters_in,
    position,
)
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import Lane, Node
from mapd_coordinator.model.layout import CHARGER, PARKING, TASK_CELL

_MOST_CROSSINGS = 5_000_000
_SHAFT_GAP = 0.05
"""Metres between a lift's cabin and its shaft. Open-RMF counts them as part of the lift."""


class Cabin(NamedTuple):
    """The rectangle of a lift, in metres."""

    centre: complex
    yaw: float
    width: float
    depth: float

    def holds(self, node: Node) -> bool:
        offset = (complex(*node.point) - self.centre) * cmath.rect(1, -self.yaw)
        beyond = abs(offset.real) - self.width / 2, abs(offset.imag) - self.depth / 2
        return max(beyond) <= _SHAFT_GAP


class Segment(NamedTuple):
    """A lane or a door."""

    start: Node
    end: Node
    parameters: dict[str, str]
    place: str

    @property
    def graph(self) -> str:
        return self.parameters.get("graph_idx", "0")


class Level:
    def __init__(self, document: Document, name: str, fields: Fields, frame: Frame) -> None:
        self._document, self._name, self._frame = document, name, frame
        self.vertices: dict[Node, dict[str, str]] = {}
        """Each with its parameters."""
        for entry in items(document, fields.get("vertices")):
            self._add_vertex(entry)
        nodes = list(self.vertices)
        self.lanes, self._doors = (
            [self._segment(entry, nodes) for entry in items(document, fields.get(key))]
            for key in ("lanes", "doors")
        )
        if len(self.lanes) * len(self._doors) > _MOST_CROSSINGS:
            raise InputError(
                f"{document.path}: has too many doors and lanes; give its navigation graph"
            )

    def _add_vertex(self, entry: yaml.Node) -> None:
        """In a building x, y, z, a name and parameters; in a graph x, y and parameters."""
        document, index = self._document, len(self.vertices)
        at = self._frame(position(document, entry, "a vertex"))
        parameters = parameters_in(document, entry.value[-1])
        name = parameters.get("name", "")
        if len(entry.value) > 3:
            part = entry.value[2 if isinstance(entry.value[3], yaml.MappingNode) else 3]
            name = document.text(part, "a vertex's name")
        spare_id, place = f"{self._name}_{index}", document.place(entry)
        label = f"vertex {quoted(name.strip() or spare_id)}"
        node = Node(label, place, at.real + 0.0, at.imag + 0.0, name.strip(), level=self._name)
        node.spare_id, node.may_wait = spare_id, is_on(parameters, "is_holding_point")
        has_work = parameters.get("pickup_dispenser") or parameters.get("dropoff_ingestor")
        if is_on(parameters, "is_charger"):
            node.mark = CHARGER
        elif is_on(parameters, "is_parking_spot") and not has_work:
            node.mark = PARKING
        elif node.id or has_work:
            node.mark, node.stations = TASK_CELL, [node.id] if node.id else []
        self.vertices[node] = parameters

    def _segment(self, entry: yaml.Node, nodes: list[Node]) -> Segment:
        start, end = ends(self._document, entry, len(nodes))
        parameters = parameters_in(self._document, entry.value[-1])
        return Segment(nodes[start], nodes[end], parameters, self._document.place(entry))

    def edges(self, segment: Segment) -> Iterator[Lane]:
        """A lane's one or two directions."""
        start, end, parameters, place = segment
        crossed = (d.parameters.get("name", "door") for d in self._doors if _cross(segment, d))
        door, speed = parameters.get("door_name") or next(crossed, ""), 0.0
        with suppress(ValueError):
            speed = max(number(parameters.get("speed_limit", "")), 0.0)
        label = f"the lane from {start.label} to {end.label}"
        yield (lane := Lane(label, place, start, end, door=door, max_speed=speed))
        if is_on(parameters, "bidirectional") or is_on(parameters, "is_bidirectional"):
            yield lane._replace(start=end, end=start)

    def lift_at(self, node: Node, cabins: dict[str, Cabin]) -> str:
        """The name of the lift that a vertex is in; empty if it is in none."""
        parameters = self.vertices[node]
        inside = (name for name, cabin in cabins.items() if cabin.holds(node))
        return parameters.get("lift") or next(inside, parameters.get("lift_cabin", ""))


def _cross(first: Segment, second: Segment) -> bool:
    def parts(line: Segment, of: Segment) -> bool:
        a, b = line.start, line.end
        sides = [(b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x) for p in of[:2]]
        return sides[0] * sides[1] <= 0 and any(sides)

    return parts(first, second) and parts(second, first)
