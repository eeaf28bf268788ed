"""VDMA's Layout Interchange Format, 1.0."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.maps.layouts.lif_trajectory import curve_of
from mapd_coordinator.formats.maps.station_list import MOST_VALUES
from mapd_coordinator.formats.parsing.findings import Findings, listed, quoted
from mapd_coordinator.formats.parsing.json_values import Entry, check_plain, parse_json
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.layout import CHARGER, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.motion import wrap
from mapd_coordinator.model.work import StationWork, packed

KIND = "a LIF layout"
NOTE = "mapd_coordinator floor, for what LIF has no field for:\n"
"""Starts the description of a layout that this project wrote. The floor's YAML follows."""
_MARKS = {"charg": CHARGER, "pick": TASK_CELL, "drop": TASK_CELL, "park": PARKING}
"""By a part of an action's type. The first that a node has counts."""
_PARKS = re.compile(r"(?<![a-z])park(ing|platz)?(?![a-z])", re.IGNORECASE)
_OF_NODE, _OF_EDGE = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"


class Lif(NamedTuple):
    layout: GraphLayout
    note: str
    """The warehouse file that it was written from, if this project wrote it."""
    contents: list[dict[str, Any]]
    """The layouts that were read, as JSON has them."""


def is_lif(text: str) -> bool:
    return text.lstrip().startswith("{") and any(
        f'"{k}"' in text for k in ("layouts", "lifVersion")
    )


def read_lif(path: Path, text: str, findings: Findings, part: str) -> Lif:
    root, choice = Entry(parse_json(text, path), f"{path}: as LIF"), Choice(path, part)
    every = root.entries("layouts")
    chosen = choice.among([each.text("layoutId", "") for each in every])
    layouts = [each for each in every if not chosen or each.text("layoutId", "") in chosen]
    nodes = _with_levels(layouts)
    edges = [edge for each in layouts for edge in each.entries("edges")]
    types = sorted({name for node, _ in nodes for name in _by_type(node, _OF_NODE)})
    wanted = choice.among(types) or _usual_types(types, edges, path, findings)
    if levels := choice.among(list(dict.fromkeys(level for _, level in nodes if level))):
        nodes = [(node, level) for node, level in nodes if level in levels]
    choice.close()
    _warn_of_map_ids(nodes, path, findings)
    reader = _Reader(path, set(wanted), _node_ids(every, path))
    has_levels = len({level for _, level in nodes}) > 1
    for node, level in nodes:
        reader.add_node(node, level if has_levels else "")
    reader.add_stations([station for each in layouts for station in each.entries("stations")])
    lanes = [lane for edge in edges if (lane := reader.lane(edge))]
    lifts = _lifts([lane for lane in lanes if lane.start.level != lane.end.level], reader.unused)
    lanes = [lane for lane in lanes if lane.start.level == lane.end.level]
    reader.unused.warn(path, findings)
    is_whole = every and len(layouts) == len(every) and not levels
    description = every[0].text("layoutDescription", "") if is_whole else ""
    note = description.removeprefix(NOTE) if description.startswith(NOTE) else ""
    layout = GraphLayout(KIND, list(reader.nodes.values()), lanes, lifts)
    return Lif(layout, note, [each.values for each in layouts])


def _node_ids(layouts: list[Entry], path: Path) -> set[str]:
    counts = Counter(node.text("nodeId") for each in layouts for node in each.entries("nodes"))
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{path}: node {listed(twice)} is given twice; a nodeId must be unique")
    return set(counts)


def _with_levels(layouts: list[Entry]) -> list[tuple[Entry, str]]:
    """Each node and its level: its mapId, or its layout's level if all nodes are on one map."""
    nodes = [(n, each.text("layoutLevelId", "")) for each in layouts for n in each.entries("nodes")]
    if len({node.text("mapId", "") for node, _ in nodes} - {""}) > 1:
        return [(node, node.text("mapId", "") or level) for node, level in nodes]
    return nodes


def _warn_of_map_ids(nodes: list[tuple[Entry, str]], path: Path, findings: Findings) -> None:
    maps = {node.text("mapId", "") for node, _ in nodes} - {""}
    if len(maps) == 1 and len(levels := dict.fromkeys(level for _, level in nodes)) > 1:
        findings.warn(
            f"{path}: its levels {listed(levels)} share one mapId; VDA 5050 orders give the "
            "level's name as the mapId"
        )
    elif len(maps) == 1 and maps != {"map"}:
        findings.warn(
            f"{path}: its mapId is {quoted(min(maps))}; for VDA 5050, set vda_map_id to that"
        )


def _by_type(entry: Entry, key: str) -> dict[str, Entry]:
    return {each.text("vehicleTypeId", ""): each for each in entry.entries(key)}


def _usual_types(types: list[str], edges: list[Entry], path: Path, findings: Findings) -> list[str]:
    """All of them; or, if they share no edge, the type that has most edges."""
    if len(types) < 2:
        return types
    users = [_by_type(edge, _OF_EDGE).keys() for edge in edges]
    if not users or any(not names or names >= set(types) for names in users):
        return types
    best = max(types, key=Counter(name for names in users for name in names).__getitem__)
    findings.warn(
        f"{path}: no edge is for all of the vehicle types {listed(types)}, so it is read for "
        f"{quoted(best)}; --map-part chooses another"
    )
    return [best]


def _lifts(rides: list[Lane], unused: Unused) -> dict[str, list[Node]]:
    """Nodes that edges join across levels, both ways, are one lift. Its first node names it."""
    pairs = {(ride.start, ride.end) for ride in rides if not ride.empty_only}
    neighbours: defaultdict[Node, list[Node]] = defaultdict(list)
    for ride in rides:
        if {(ride.start, ride.end), (ride.end, ride.start)} <= pairs:
            neighbours[ride.start].append(ride.end)
        else:
            words = "edges between levels are left out, since a lift must carry loads both ways"
            unused.note(words, f"{ride.start.id} to {ride.end.id}")
    lifts = {}
    while neighbours:
        shaft = [next(iter(neighbours))]
        for node in shaft:
            shaft += neighbours.pop(node, ())
        lifts[f"Lift {shaft[0].id}"] = list(dict.fromkeys(shaft))
    return lifts


class _Reader:
    """It takes what all of `types` may use. `known` are the ids of all nodes of the file."""

    def __init__(self, path: Path, types: set[str], known: set[str]) -> None:
        self._path, self._types, self._known = str(path), types, known
        self.unused = Unused()
        self.nodes: dict[str, Node] = {}

    def add_node(self, entry: Entry, level: str) -> None:
        name = entry.text("nodeId")
        entry.place = f"{self._path}: node {quoted(name)}"
        if (own := self._properties(entry, _OF_NODE, "nodes", name)) is None:
            return
        at, actions = entry.entry("nodePosition"), [a for e in own for a in e.entries("actions")]
        node = Node(f"node {quoted(name)}", self._path, at.number("x"), at.number("y"), name)
        kinds = " ".join(action.text("actionType", "").lower() for action in actions)
        node.mark = next((mark for word, mark in _MARKS.items() if word in kinds), FREE)
        node.level, node.work = level, self._work(actions, self._heading(own, name), name)
        self.nodes[name] = node

    def _heading(self, properties: list[Entry], name: str) -> float | None:
        for each in properties:
            if isinstance(each.values.get("theta"), str):
                self.unused.note("the theta of nodes is left out where it is no number", name)
            elif each.has("theta"):
                return wrap(each.number("theta"))
        return None

    def _work(self, actions: list[Entry], heading: float | None, name: str) -> StationWork:
        parameters: dict[str, str] = {}
        for action in actions:
            kind = action.text("actionType", "").lower()
            if not kind.startswith(("pick", "drop")):
                self._note_unsent(action, name, is_sent="charg" in kind or "park" in kind)
            elif parameters.setdefault(kind[:4], own := _parameters(action)) != own:
                words = "nodes have several picks or drops, and get the parameters of the first"
                self.unused.note(words, name)
        return StationWork(heading, "", parameters.get("pick", ""), parameters.get("drop", ""))

    def _note_unsent(self, action: Entry, name: str, *, is_sent: bool = False) -> None:
        kind = quoted(action.text("actionType", ""))
        if not is_sent and action.text("requirementType", "") == "REQUIRED":
            self.unused.note(f"required actions {kind} are not sent", name)
        elif action.items("actionParameters"):
            self.unused.note(f"the parameters of {kind} actions are not sent", name)

    def add_stations(self, entries: list[Entry]) -> None:
        """A node with parameters that is no station's becomes one, since stations hold those."""
        for entry in entries:
            self._add_station(entry)
        taken = {name for node in self.nodes.values() for name in node.stations}
        for node in self.nodes.values():
            has_parameters = node.work.pick_parameters or node.work.drop_parameters
            if has_parameters and node.mark == TASK_CELL and not node.stations:
                node.stations.append(f"node {node.id}" if node.id in taken else node.id)

    def _add_station(self, entry: Entry) -> None:
        """Its node's actions say what it is for. LIF has none for parking, so its name tells."""
        name = entry.text("stationId")
        entry.place = f"{self._path}: station {quoted(name)}"
        nodes = [
            node for each in entry.items("interactionNodeIds") if (node := self._node(each, entry))
        ]
        words = " ".join(
            (name, entry.text("stationName", ""), entry.text("stationDescription", ""))
        )
        usable = []
        for node in nodes:
            if node.mark == FREE and _PARKS.search(words):
                node.mark = PARKING
            elif node.mark in (FREE, TASK_CELL):
                node.mark = TASK_CELL
                usable.append(node)
        if usable:
            usable[0].stations.append(name)
        if len(usable) > 1:
            self.unused.note("stations have several nodes; an order goes to the first", name)

    def lane(self, entry: Entry) -> Lane | None:
        name = entry.text("edgeId")
        entry.place = f"{self._path}: edge {quoted(name)}"
        start, end = (self._node(entry.text(key), entry) for key in ("startNodeId", "endNodeId"))
        own = self._properties(entry, _OF_EDGE, "edges", name)
        if start is None or end is None or own is None:
            return None
        loads = [
            each.entry("loadRestriction").values for each in own if each.has("loadRestriction")
        ]
        if any(each.get("unloaded") is False for each in loads):
            self.unused.note("edges that empty vehicles may not use are left out", name)
            return None
        speeds = [each.number("maxSpeed") for each in own if each.has("maxSpeed")]
        lane = Lane(
            f"edge {quoted(name)}",
            self._path,
            start,
            end,
            name,
            max_speed=min((speed for speed in speeds if speed > 0), default=0.0),
            empty_only=any(each.get("loaded") is False for each in loads),
        )
        for each in own:
            for action in each.entries("actions"):
                self._note_unsent(action, name)
            turns = {each.text(f"rotationAt{end}NodeAllowed", "BOTH") for end in ("Start", "End")}
            if turns != {"BOTH"} or each.values.get("vehicleOrientation"):
                self.unused.note("edges limit turning or orientation, which is not used", name)
        shapes = [
            curve_of(e.entry("trajectory"), lane, self.unused) for e in own if e.has("trajectory")
        ]
        if len(set(shapes)) > 1:
            words = "edges have a curve for each type of vehicle, and get the first"
            self.unused.note(f"{words}; choose a type with --map-part", name)
        return lane._replace(through=shapes[0]) if shapes else lane

    def _node(self, name: object, of: Entry) -> Node | None:
        if (key := str(name)) not in self._known:
            raise InputError(
                f"{of.place} names the node {quoted(key)}, which the file does not have"
            )
        return self.nodes.get(key)

    def _properties(self, entry: Entry, key: str, what: str, name: str) -> list[Entry] | None:
        """None if some type may not use the node or edge. One that lists no type is for all."""
        own = _by_type(entry, key)
        if own and not self._types <= own.keys():
            hint = "; choose a type with --map-part" if len(self._types) > 1 else ""
            self.unused.note(
                f"{what} that are not for every type of vehicle are left out{hint}", name
            )
            return None
        return [each for kind, each in own.items() if kind in self._types or not self._types]


def _parameters(action: Entry) -> str:
    """Values keep the type that the file gives them."""
    given = (each for each in action.entries("actionParameters") if each.has("value"))
    values = {each.text("key"): each.values["value"] for each in given}
    try:
        check_plain(values, MOST_VALUES)
        return packed(values)
    except ValueError as error:
        raise InputError(f"{action.place}: actionParameters {error}") from error
