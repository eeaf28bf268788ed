"""VDMA's Layout Interchange Format, 1.0."""

import re
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.json_values import Entry, parse_json
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.layout import CHARGER, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.motion import wrap

KIND = "a LIF layout"
NOTE = "mapd_coordinator floor, for what LIF has no field for:\n"
"""Starts the description of a layout that this project wrote. The floor's YAML follows."""
_MARKS = {"charg": CHARGER, "pick": TASK_CELL, "drop": TASK_CELL, "park": PARKING}
"""By a part of an action's type. The first that a node has counts."""
_PARKS = re.compile(r"(?<![a-z])park(ing|platz)?(?![a-z])", re.IGNORECASE)


class Lif(NamedTuple):
    layout: GraphLayout
    note: str


def is_lif(text: str) -> bool:
    return text.lstrip().startswith("{") and any(
        f'"{k}"' in text for k in ("layouts", "lifVersion")
    )


def read_lif(path: Path, text: str, findings: Findings, part: str) -> Lif:
    root, choice = Entry(parse_json(text, path), f"{path}: as LIF"), Choice(path, KIND, part)
    every = root.entries("layouts")
    names = [each.text("layoutId", "") for each in every]
    chosen = choice.among(names)
    layouts = [each for each, name in zip(every, names, strict=True) if name in chosen] or every
    nodes = [node for layout in layouts for node in layout.entries("nodes")]
    maps = {node.text("mapId", "") for node in nodes} - {""}
    if len(layouts) > 1 and (
        len(maps) > 1 or len({e.text("layoutLevelId", "") for e in layouts}) > 1
    ):
        raise choice.several(names, "layouts")
    if len(maps) > 1:
        raise InputError(
            f"{path}: is {KIND} on the maps {', '.join(map(quoted, sorted(maps)[:5]))}, and "
            "a fleet drives on one"
        )
    if maps - {"map"}:
        findings.warn(
            f"{path}: its mapId is {quoted(min(maps))}; for VDA 5050, set vda_map_id to that"
        )
    types = sorted(
        {p.text("vehicleTypeId", "") for n in nodes for p in n.entries("vehicleTypeNodeProperties")}
    )
    reader = _Reader(path, set(choice.among(types) or types))
    choice.close()
    reader.left_out = {
        n.text("nodeId") for each in every if each not in layouts for n in each.entries("nodes")
    }
    for node in nodes:
        reader.add_node(node)
    for layout in layouts:
        for station in layout.entries("stations"):
            reader.add_station(station)
    lanes = [
        lane for each in layouts for edge in each.entries("edges") if (lane := reader.lane(edge))
    ]
    reader.unused.warn(path, findings)
    description = layouts[0].text("layoutDescription", "") if len(layouts) == 1 else ""
    note = description.removeprefix(NOTE) if description.startswith(NOTE) else ""
    return Lif(GraphLayout(KIND, list(reader.nodes.values()), lanes), note)


class _Reader:
    """It takes what all of `types` may use."""

    def __init__(self, path: Path, types: set[str]) -> None:
        self._path, self._types, self.unused = path, types, Unused()
        self.nodes: dict[str, Node] = {}
        self.left_out: set[str] = set()

    def add_node(self, entry: Entry) -> None:
        name = entry.text("nodeId")
        entry.place = f"{self._path}: node {quoted(name)}"
        if name in self.nodes or name in self.left_out:
            raise InputError(f"{entry.place} is given twice; a nodeId must be unique")
        if (own := self._properties(entry, "vehicleTypeNodeProperties", "nodes")) is None:
            self.left_out.add(name)
            return
        at, kinds = entry.entry("nodePosition"), self._actions(own)
        node = Node(f"node {quoted(name)}", str(self._path), at.number("x"), at.number("y"), name)
        node.mark = next((m for word, m in _MARKS.items() if any(word in k for k in kinds)), FREE)
        node.heading = next((wrap(each.number("theta")) for each in own if each.has("theta")), None)
        self.nodes[name] = node

    def add_station(self, entry: Entry) -> None:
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
            self.unused.note("stations have several nodes; an order for one goes to its first")

    def lane(self, entry: Entry) -> Lane | None:
        name = entry.text("edgeId")
        entry.place = f"{self._path}: edge {quoted(name)}"
        start, end = (self._node(entry.text(key), entry) for key in ("startNodeId", "endNodeId"))
        own = self._properties(entry, "vehicleTypeEdgeProperties", "edges")
        if start is None or end is None or own is None:
            return None
        self._actions(own)
        through = []
        for each in own:
            if each.has("loadRestriction") and False in map(
                each.entry("loadRestriction").values.get, ("loaded", "unloaded")
            ):
                self.unused.note(
                    "edges are left out, since only loaded or only empty vehicles may use them"
                )
                return None
            if each.has("maxSpeed"):
                self.unused.note_speed(each.number("maxSpeed"))
            turns = {each.text(f"rotationAt{end}NodeAllowed", "BOTH") for end in ("Start", "End")}
            if turns != {"BOTH"} or (
                each.has("vehicleOrientation") and each.number("vehicleOrientation")
            ):
                self.unused.note("edges limit turning or orientation, which is not used")
            if each.has("trajectory"):
                through += [
                    (p.number("x"), p.number("y"))
                    for p in each.entry("trajectory").entries("controlPoints")
                ]
        return Lane(f"edge {quoted(name)}", str(self._path), start, end, name, tuple(through))

    def _node(self, name: object, of: Entry) -> Node | None:
        if (key := str(name)) not in self.nodes and key not in self.left_out:
            raise InputError(
                f"{of.place} names the node {quoted(key)}, which the file does not have"
            )
        return self.nodes.get(key)

    def _properties(self, entry: Entry, key: str, what: str) -> list[Entry] | None:
        """None if some type may not use it. One that lists no type is for all."""
        own = {each.text("vehicleTypeId", ""): each for each in entry.entries(key)}
        if own and not self._types <= own.keys():
            hint = "; choose a type with --map-part" if len(self._types) > 1 else ""
            self.unused.note(
                f"{what} are left out, since they are not for every type of vehicle{hint}"
            )
            return None
        return [each for name, each in own.items() if name in self._types or not self._types]

    def _actions(self, properties: list[Entry]) -> list[str]:
        kinds = []
        for action in (action for each in properties for action in each.entries("actions")):
            kinds.append(kind := action.text("actionType", "").lower())
            if action.text("requirementType", "") == "REQUIRED" and not any(
                w in kind for w in _MARKS
            ):
                self.unused.note(
                    f"required actions {quoted(action.text('actionType', ''))} are not sent"
                )
        return kinds
