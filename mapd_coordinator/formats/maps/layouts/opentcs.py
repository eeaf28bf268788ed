"""An openTCS plant model. Its lengths are millimetres."""

import math
from collections.abc import Iterator
from pathlib import Path

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.maps.layouts.opentcs_drawing import Drawing
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.xml_tree import Element, parse_xml
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.layout import CHARGER, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.motion import wrap
from mapd_coordinator.model.work import StationWork

KIND = "an openTCS plant model"


def read_plant_model(path: Path, text: str, findings: Findings, part: str) -> GraphLayout:
    model = parse_xml(text, path)
    if model.tag != "model":
        raise InputError(
            f"{model.place}: is XML, but starts with {quoted(model.tag)} and not with an "
            "openTCS <model>"
        )
    Choice(path, part).close()
    reader = _Reader(model)
    nodes = list(reader.nodes.values())
    if len({node.point for node in nodes}) == 1 < len(set(map(reader.drawing.position, nodes))):
        findings.warn(f"{path}: its points all have one position; they are placed as it draws them")
        for node in nodes:
            node.x, node.y = reader.drawing.position(node)
    reader.add_locations()
    lanes = [lane for each in model.each("path") for lane in reader.lanes(each)]
    blocks = {each.text("name"): reader.block(each) for each in model.each("block")}
    reader.unused.warn(path, findings)
    return GraphLayout(KIND, nodes, lanes, blocks=blocks)


class _Reader:
    def __init__(self, model: Element) -> None:
        self._model, self.drawing, self.unused = model, Drawing(model), Unused()
        self.nodes: dict[str, Node] = {}
        for point in model.each("point"):
            if (name := point.text("name")) in self.nodes:
                raise InputError(f"{point.place}: the point {quoted(name)} is given twice")
            self.nodes[name] = _node(point)
        self._members = {name: [(node, node)] for name, node in self.nodes.items()}
        """What the name of a point, a path or a location stands for in a block."""

    def add_locations(self) -> None:
        charging = {
            kind.text("name")
            for kind in self._model.each("locationType")
            if any("charg" in each.text("name").lower() for each in kind.each("allowedOperation"))
        }
        for location in self._model.each("location"):
            name = location.text("name")
            linked = [self._point(link, "point") for link in location.each("link")]
            self._members.setdefault(name, [(node, node) for node in linked])
            if not linked:
                self.unused.note("locations that are linked to no point are left out", name)
            elif _is_locked(location):
                self.unused.note("locked locations are left out", name)
            elif location.attributes.get("type") in charging:
                for node in linked:
                    node.mark = node.mark if node.stations else CHARGER
            else:
                for node in linked:
                    node.mark = TASK_CELL
                linked[0].stations.append(name)

    def lanes(self, path: Element) -> Iterator[Lane]:
        """A path may be driven each way for which its velocity is not 0."""
        start, end = (self._point(path, key) for key in ("sourcePoint", "destinationPoint"))
        name = path.text("name")
        self._members.setdefault(name, [(start, end)])
        if _is_locked(path):
            self.unused.note("locked paths are left out", name)
            return
        if next(path.each("peripheralOperation"), None):
            words = "peripheral operations are not run; mark any door in a converted floor"
            self.unused.note(words, name)
        forwards = abs(path.number("maxVelocity", math.inf)) / 1000
        backwards = abs(path.number("maxReverseVelocity", 0)) / 1000
        through = self.drawing.curve(path, start, end)
        lane = Lane(f"path {quoted(name)}", path.place, start, end, name, through)
        if forwards:
            yield lane._replace(max_speed=forwards if math.isfinite(forwards) else 0.0)
        if backwards:
            back = lane._replace(start=end, end=start, through=through[::-1], max_speed=backwards)
            yield back._replace(id="" if forwards else name)

    def block(self, block: Element) -> list[tuple[Node, Node]]:
        if block.attributes.get("type") == "SAME_DIRECTION_ONLY":
            words = "blocks for one direction at a time admit only one robot at a time"
            self.unused.note(words, block.text("name"))
        names = [member.text("name") for member in block.each("member")]
        for name in names:
            if name not in self._members:
                self.unused.note("blocks have members that the model does not have", name)
        return [member for name in names for member in self._members.get(name, ())]

    def _point(self, of: Element, key: str) -> Node:
        if (name := of.text(key)) not in self.nodes:
            raise InputError(
                f"{of.place}: names the point {quoted(name)}, which the model does not have"
            )
        return self.nodes[name]


def _node(point: Element) -> Node:
    # Models before version 6 have xPosition for positionX.
    axes = (
        ("xPosition", "yPosition")
        if "xPosition" in point.attributes
        else ("positionX", "positionY")
    )
    (x, y), name = (point.number(axis) / 1000 for axis in axes), point.text("name")
    mark = PARKING if point.attributes.get("type") == "PARK_POSITION" else FREE
    node = Node(f"point {quoted(name)}", point.place, x, y, name, mark)
    if point.attributes.get("vehicleOrientationAngle", "NaN") != "NaN":
        node.work = StationWork(wrap(math.radians(point.number("vehicleOrientationAngle"))))
    return node


def _is_locked(element: Element) -> bool:
    return element.attributes.get("locked", "").lower() in ("true", "1")
