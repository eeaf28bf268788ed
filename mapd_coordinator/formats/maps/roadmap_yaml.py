"""Reads the project's own warehouse file where it has `nodes` and `edges` in place of a `grid`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import yaml

from mapd_coordinator.formats.maps.coordinates import problem_with_name, read_size
from mapd_coordinator.formats.maps.station_list import station_entries, station_work
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.text import closest
from mapd_coordinator.formats.parsing.yaml_nodes import Document, flag
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import (
    CHARGER,
    FREE,
    PARKING,
    START,
    TASK_CELL,
    Cell,
    Lift,
    Point,
)
from mapd_coordinator.model.roadmap.graph import Edge, Node, problem_with_size
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.work import StationWork

KEYS = (
    *("format", "nodes", "edges", "stations", "doors", "lifts", "blocks", "starts"),
    *("cell_size", "lane_width", "whole_edges", "background"),
)
MARKS = {"charger": CHARGER, "start": START, "parking": PARKING, "task": TASK_CELL}
"""A node's flags. Of several, the first here gives its mark."""
_NODE_KEYS = ("at", "level", *MARKS)
_EDGE_KEYS = (
    *("from", "to", "one_way", "max_speed", "through"),
    *("empty_only", "door", "id", "back_id"),
)
FURTHEST, SPEEDS, _RIDES = 1e8, (0.01, 100.0), (0.1, 3600.0)
_GROUND = "ground"
"""The level of a node that names none, where others do. To a robot, no name means "unknown"."""
MOST_IN_A_GROUP = 500
"""The nodes of a lift, or the members of a block."""
_MOST_REFERENCES = 4_000_000
"""Points of curves and mentions of nodes, in all. YAML's aliases could multiply them."""


def read_roadmap_yaml(document: Document, lane_width: float) -> Roadmap:
    """`lane_width` holds unless the file gives one."""
    return _Reader(document).read(lane_width)


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document, self._error = document, document.findings.error
        self._fields = document.fields(document.root, KEYS)
        self._nodes: list[Node] = []
        self._marks: list[str] = []
        self._starts: list[Cell] = []
        self._cells: dict[str, Cell] = {}
        self._references = 0

    def read(self, lane_width: float) -> Roadmap:
        document, fields = self._document, self._fields
        for name, place, entry in self._entries("nodes", "node", "{at: [x, y]}"):
            self._add_node(name, place, entry)
        if not self._nodes:
            raise InputError(f"{document.path}: has no `nodes:`; write each as `A: {{at: [x, y]}}`")
        if any(node.level for node in self._nodes):
            self._nodes = [node._replace(level=node.level or _GROUND) for node in self._nodes]
        items = document.items(fields["edges"], "edges") if "edges" in fields else []
        edges = tuple(edge for item in items for edge in self._edges(item))
        stations, work = self._stations()
        if node := fields.get("starts"):
            self._starts = self._some(node, "starts")
        elif all(self._marks[cell] == START for cell in self._starts):
            self._starts = []
        roadmap = Roadmap(
            tuple(self._nodes),
            edges,
            "".join(self._marks),
            stations,
            work,
            tuple(self._starts),
            door_nodes={
                name: tuple(self._some(entry, f"door {quoted(name)}"))
                for name, _, entry in self._entries("doors", "door", "[NODE, NODE]")
            },
            lifts=dict(self._lifts()),
            blocks=dict(self._blocks({frozenset(edge[:2]) for edge in edges})),
            lane_width=lane_width,
            whole_edges=self._flag(fields, "whole_edges"),
        )
        if node := fields.get("cell_size"):
            roadmap = replace(roadmap, cell_size=read_size(document, node, "cell_size"))
        if node := fields.get("lane_width"):
            roadmap = replace(roadmap, lane_width=read_size(document, node, "lane_width"))
        if problem := problem_with_size(roadmap.nodes, edges, roadmap.cell_size):
            raise InputError(f"{document.path}: {problem}")
        return roadmap

    def _entries(self, key: str, kind: str, form: str) -> Iterator[tuple[str, str, yaml.Node]]:
        """The name, the start of a message about it, and the value of each entry under a key."""
        document, seen = self._document, set[str]()
        if (node := self._fields.get(key)) is None:
            return
        if not isinstance(node, yaml.MappingNode):
            raise InputError(f"{document.place(node)}: write each {kind} as `name: {form}`")
        for name_node, entry in node.value:
            name = document.text(name_node, f"a {kind}'s name").strip()
            place = f"{document.place(name_node)}: {kind} {quoted(name)}"
            if problem := problem_with_name(name, seen):
                self._error(f"{place} {problem}")
            else:
                seen.add(name)
                yield name, place, entry

    def _add_node(self, name: str, place: str, entry: yaml.Node) -> None:
        document = self._document
        is_bare = isinstance(entry, yaml.SequenceNode)
        fields = {"at": entry} if is_bare else document.fields(entry, _NODE_KEYS)
        if "at" not in fields:
            raise InputError(f"{place} needs its position in metres, as `at: [x, y]`")
        level = self._text(fields, "level")
        flags = [key for key in MARKS if self._flag(fields, key)]
        if "start" in flags:
            self._starts.append(len(self._nodes))
        self._cells[name] = len(self._nodes)
        self._nodes.append(Node(name, *self._point(fields["at"], f"node {quoted(name)}"), level))
        self._marks.append(MARKS[flags[0]] if flags else FREE)

    def _edges(self, item: yaml.Node) -> Iterator[Edge]:
        document = self._document
        fields, place = document.fields(item, _EDGE_KEYS), document.place(item)
        if not {"from", "to"} <= fields.keys():
            raise InputError(f"{place}: an edge needs `from` and `to`")
        start, end = (self._cell(fields[key], "an edge") for key in ("from", "to"))
        if start is None or end is None:
            return
        first, second = self._nodes[start], self._nodes[end]
        what = f"{place}: the edge from {quoted(first.id)} to {quoted(second.id)}"
        if start == end:
            document.findings.warn(f"{what} leads nowhere, and is left out")
            return
        if first.level != second.level:
            self._error(f"{what} joins two levels; use a lift")
            return
        points = document.items(fields["through"], "through") if "through" in fields else []
        self._count(points, item)
        line = [first[1:3], *(self._point(each, "a point of `through`") for each in points)]
        through = [
            b for a, b in pairwise(line) if min(map(math.dist, (a, second[1:3]), (b, b))) > 1e-6
        ]
        edge = Edge(
            start,
            end,
            tuple(through),
            self._number(fields, "max_speed", SPEEDS, "metres a second"),
            self._text(fields, "id"),
            self._flag(fields, "empty_only"),
            self._text(fields, "door"),
        )
        yield edge
        if not self._flag(fields, "one_way"):
            yield edge.reversed()._replace(id=self._text(fields, "back_id") or edge.id)

    def _stations(self) -> tuple[dict[str, Cell], dict[str, StationWork]]:
        stations, works, node = {}, {}, self._fields.get("stations")
        for name, what, fields in station_entries(self._document, node, "NODE") if node else ():
            if (cell := self._cell(fields["at"], what)) is not None:
                stations[name] = cell
                self._marks[cell] = self._marks[cell].replace(FREE, TASK_CELL)
                if (work := station_work(self._document, fields, 0.0)) != StationWork():
                    works[name] = work
        return stations, works

    def _lifts(self) -> Iterator[tuple[str, Lift]]:
        owners: dict[Cell, str] = {}
        for name, place, entry in self._entries("lifts", "lift", "{nodes: [A, B], seconds: 20}"):
            fields = self._document.fields(entry, ("nodes", "seconds"))
            if len(fields) < 2:
                raise InputError(f"{place} needs its `nodes`, and the `seconds` of a ride")
            cells = self._some(fields["nodes"], f"lift {quoted(name)}")
            nodes = ", ".join(quoted(self._nodes[cell].id) for cell in cells[:8]) or "no node"
            levels = {self._nodes[cell].level for cell in cells}
            if not 2 <= len(cells) == len(levels) <= MOST_IN_A_GROUP:
                need = f"one node on each of 2 to {MOST_IN_A_GROUP} levels"
                self._error(f"{place} has {nodes}, and needs {need}")
            elif shared := [cell for cell in cells if owners.setdefault(cell, name) != name]:
                node, other = quoted(self._nodes[shared[0]].id), quoted(owners[shared[0]])
                self._error(f"{place} shares the node {node} with lift {other}")
            else:
                yield name, Lift(tuple(cells), self._number(fields, "seconds", _RIDES, "seconds"))

    def _blocks(
        self, edges: set[frozenset[Cell]]
    ) -> Iterator[tuple[str, tuple[tuple[Cell, Cell], ...]]]:
        for name, place, entry in self._entries("blocks", "block", "[NODE, [FROM, TO]]"):
            items, members = self._document.items(entry, f"block {quoted(name)}"), []
            if len(items) > MOST_IN_A_GROUP:
                raise InputError(f"{place} has more than {MOST_IN_A_GROUP} members")
            for cells in (self._some(item, f"block {quoted(name)}") for item in items):
                if len(cells) == 1 or frozenset(cells) in edges:
                    members.append((cells[0], cells[-1]))
                elif cells:
                    ends = " and ".join(quoted(self._nodes[cell].id) for cell in cells[:3])
                    self._error(f"{place} names an edge between {ends}, and there is none")
            yield name, tuple(members)

    def _cell(self, node: yaml.Node, what: str) -> Cell | None:
        name = self._document.text(node, f"the node of {what}").strip()
        if name not in self._cells:
            place, hint = self._document.place(node), closest(name, self._cells)
            self._error(f"{place}: {what} names {quoted(name)}, which is not a node{hint}")
        return self._cells.get(name)

    def _some(self, node: yaml.Node, what: str) -> list[Cell]:
        """A list of nodes, or a single node."""
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        self._count(items, node)
        return [cell for item in items if (cell := self._cell(item, what)) is not None]

    def _count(self, items: list[yaml.Node], node: yaml.Node) -> None:
        self._references += len(items)
        if self._references > _MOST_REFERENCES:
            raise InputError(
                f"{self._document.place(node)}: the lists of points and nodes have more than the "
                f"limit of {_MOST_REFERENCES:,} entries"
            )

    def _point(self, node: yaml.Node, what: str) -> Point:
        x, y = self._document.coordinates(node, what, number, ("x", "y"))
        if max(abs(x), abs(y)) > FURTHEST:
            raise InputError(f"{self._document.place(node)}: {what} is in metres, up to 1e8")
        return x, y

    def _flag(self, fields: dict[str, yaml.Node], key: str) -> bool:
        return key in fields and self._document.value(fields[key], key, flag)

    def _text(self, fields: dict[str, yaml.Node], key: str) -> str:
        text = self._document.text(fields[key], key).strip() if key in fields else ""
        if text and (problem := problem_with_name(text, ())):
            raise InputError(f"{self._document.place(fields[key])}: {key} {problem}")
        return text

    def _number(
        self, fields: dict[str, yaml.Node], key: str, limits: tuple[float, float], unit: str
    ) -> float:
        """0 if it is not given."""
        if key not in fields:
            return 0.0
        if not limits[0] <= (value := self._document.value(fields[key], key, number)) <= limits[1]:
            place = self._document.place(fields[key])
            raise InputError(
                f"{place}: {key} is in {unit}, from {limits[0]:g} to {limits[1]:g}, not {value:g}"
            )
        return value
