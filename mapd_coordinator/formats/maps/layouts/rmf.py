"""An Open-RMF building, as the traffic editor saves it, or a navigation graph made from one."""

import math
from collections import Counter, defaultdict

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.maps.layouts.rmf_frames import Frames, is_building
from mapd_coordinator.formats.maps.layouts.rmf_level import Cabin, Level, Segment
from mapd_coordinator.formats.maps.layouts.rmf_values import Fields, items, mapping
from mapd_coordinator.formats.parsing.findings import listed, quoted
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Node
from mapd_coordinator.model.layout import PARKING, TASK_CELL

_NOT_USED = ("orientation", "orientation_constraint", "dock_name")
_MOST_ENTRIES = 2_000_000
"""Vertices and lanes on all levels. YAML's aliases could multiply them."""


def is_rmf(document: Document) -> bool:
    return "levels" in document.keys and "grid" not in document.keys


def read_rmf(document: Document, part: str) -> GraphLayout:
    path, top = document.path, mapping(document, document.root, "a building")
    fields = {
        name: mapping(document, level, "a level")
        for name, level in mapping(document, top.get("levels"), "levels").items()
    }
    lists = (level.get(key) for level in fields.values() for key in ("vertices", "lanes"))
    if sum(len(items(document, each)) for each in lists) > _MOST_ENTRIES:
        raise InputError(f"{path}: has more than the limit of {_MOST_ENTRIES:,} vertices and lanes")
    has_drawing = is_building(document, top, fields)
    kind = f"an Open-RMF {'building' if has_drawing else 'navigation graph'}"
    with_lanes = [name for name, level in fields.items() if items(document, level.get("lanes"))]
    if not with_lanes:
        raise InputError(f"{path}: is {kind} with no levels that have lanes")
    choice, frames = Choice(path, part), Frames(document, top, fields)
    names = choice.among(with_lanes) or with_lanes
    site = _Site(
        {name: Level(document, name, fields[name], frames.of(name)) for name in names},
        _cabins(document, top, frames) if has_drawing else {},
    )
    graphs = choice.among(sorted(site.graphs))
    choice.close()
    if not graphs:
        graphs = [max(sorted(site.graphs), key=site.extent)]
        if len(site.graphs) > 1:
            document.findings.warn(
                f"{path}: has the graphs {listed(sorted(site.graphs))}, one for each fleet; graph "
                f"{quoted(graphs[0])} reaches furthest and is read, and --map-part chooses another"
            )
    unused = Unused()
    layout = site.layout(kind, graphs, unused)
    unused.warn(path, document.findings)
    if names != with_lanes:
        # The other ends of a lift were left out on purpose.
        layout = layout._replace(lifts={k: v for k, v in layout.lifts.items() if len(v) > 1})
    return layout


def _cabins(document: Document, top: Fields, frames: Frames) -> dict[str, Cabin]:
    cabins, lifts = {}, top.get("lifts")
    for name, entry in mapping(document, lifts, "lifts").items() if lifts and lifts.value else ():
        own = mapping(document, entry, "a lift")
        if {"x", "y", "width", "depth"} <= own.keys():
            x, y, yaw, width, depth = (
                document.value(own[key], f"a lift's {key}", number) if key in own else 0.0
                for key in ("x", "y", "yaw", "width", "depth")
            )
            given = own.get("reference_floor_name")
            level = document.text(given, "reference_floor_name") if given else ""
            centre = frames.of(level or frames.reference)(complex(x, y))
            cabins[name] = Cabin(centre, yaw, width, depth)
    return cabins


class _Site:
    """The levels that are read. Each of their graphs is the lanes of one fleet."""

    def __init__(self, levels: dict[str, Level], cabins: dict[str, Cabin]) -> None:
        self._levels, self._cabins = levels, cabins
        self.graphs: defaultdict[str, list[Segment]] = defaultdict(list)
        for level in levels.values():
            for lane in level.lanes:
                self.graphs[lane.graph].append(lane)

    def extent(self, graph: str) -> tuple[int, int]:
        """How many levels a graph's lifts join, and how many vertices it has."""
        nodes = list(dict.fromkeys(node for lane in self.graphs[graph] for node in lane[:2]))
        lifts = [stops for stops in self._lifts(nodes).values() if len(stops) > 1]
        return len({node.level for stops in lifts for node in stops}), len(nodes)

    def layout(self, kind: str, graphs: list[str], unused: Unused) -> GraphLayout:
        segments = [lane for graph in graphs for lane in self.graphs[graph]]
        used = {node for lane in segments for node in lane[:2]}
        nodes = [node for level in self._levels.values() for node in level.vertices if node in used]
        lanes = [lane for each in segments for lane in self._levels[each.start.level].edges(each)]
        lifts, blocks = self._lifts(nodes), self._mutex_groups(nodes, segments)
        for lane in segments:
            if any(map(lane.parameters.get, _NOT_USED)):
                words = "lanes have an orientation or a dock, which is not used; they end at"
                unused.note(words, lane.end.id or lane.end.spare_id)
        counts = Counter(node.id for node in nodes)
        for node in nodes:
            if node.id and counts[node.id] > 1:
                unused.note("vertices share their name with another, and get none", node.id)
                node.id, node.stations = "", []
        if len({node.level for node in nodes}) > 1:
            _give_each_level_stations(nodes, unused)
        else:
            for node in nodes:
                node.level = ""
        return GraphLayout(kind, nodes, lanes, lifts, blocks)

    def _lifts(self, nodes: list[Node]) -> dict[str, list[Node]]:
        """Where a level has several vertices in one lift, the one nearest to its centre counts."""
        stops: defaultdict[str, dict[str, Node]] = defaultdict(dict)
        for node in nodes:
            if name := self._levels[node.level].lift_at(node, self._cabins):
                rivals = stops[name].setdefault(node.level, node), node
                if cabin := self._cabins.get(name):
                    centre = cabin.centre.real, cabin.centre.imag
                    stops[name][node.level] = min(rivals, key=lambda n: math.dist(n.point, centre))
        return {name: list(own.values()) for name, own in stops.items()}

    def _mutex_groups(
        self, nodes: list[Node], segments: list[Segment]
    ) -> dict[str, list[tuple[Node, Node]]]:
        groups = defaultdict(list)
        for node in nodes:
            groups[self._levels[node.level].vertices[node].get("mutex", "")].append((node, node))
        for lane in segments:
            groups[lane.parameters.get("mutex", "")].append((lane.start, lane.end))
        return {name: members for name, members in groups.items() if name}


def _give_each_level_stations(nodes: list[Node], unused: Unused) -> None:
    """Sites often mark all their places as parking spots, and random tasks would skip the level."""
    served = {node.level for node in nodes if node.mark == TASK_CELL}
    spots = [n for n in nodes if n.level not in served and n.mark == PARKING and n.id]
    for level in dict.fromkeys(node.level for node in spots):
        for node in [node for node in spots if node.level == level][::2]:
            node.mark, node.stations = TASK_CELL, [node.id]
            unused.note("a level has only parking spots, so half of them become stations", node.id)
