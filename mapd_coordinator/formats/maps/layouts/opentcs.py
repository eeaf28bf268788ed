"""An openTCS plant model. Its lengths are millimetres."""

import math
from collections.abc import Iterator
from pathlib import Path

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.xml_tree import Element, parse_xml
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.layout import CHARGER, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.motion import wrap

KIND = "an openTCS plant model"
_PIXEL = 50.0


def read_plant_model(path: Path, text: str, findings: Findings, part: str) -> GraphLayout:
    model, unused = parse_xml(text, path), Unused()
    if model.tag != "model":
        raise InputError(
            f"{model.place}: is XML, but starts with {quoted(model.tag)} and not with an "
            "openTCS <model>"
        )
    Choice(path, KIND, part).close()
    nodes: dict[str, Node] = {}
    for point in model.each("point"):
        if (name := point.text("name")) in nodes:
            raise InputError(f"{point.place}: the point {quoted(name)} is given twice")
        nodes[name] = _node(point)
    charging = {
        kind.text("name")
        for kind in model.each("locationType")
        if any("charg" in each.text("name").lower() for each in kind.each("allowedOperation"))
    }
    for location in model.each("location"):
        linked = [_point(link, "point", nodes) for link in location.each("link")]
        if linked and _is_locked(location):
            unused.note("locked locations are left out")
        elif location.attributes.get("type") in charging:
            for node in linked:
                node.mark = node.mark if node.stations else CHARGER
        elif linked:
            for node in linked:
                node.mark = TASK_CELL
            linked[0].stations.append(location.text("name"))
    for _ in model.each("block"):
        unused.note("blocks are not used: robots keep apart by cells")
    view = next(model.each("visualLayout"), Element("", {}, path, 0))
    scale = view.number("scaleX", _PIXEL) / 1000, -view.number("scaleY", _PIXEL) / 1000
    lanes = [lane for each in model.each("path") for lane in _lanes(each, nodes, scale, unused)]
    unused.warn(path, findings)
    return GraphLayout(KIND, list(nodes.values()), lanes)


def _node(point: Element) -> Node:
    # Models before version 6 name them the other way round.
    axes = (
        ("xPosition", "yPosition")
        if "xPosition" in point.attributes
        else ("positionX", "positionY")
    )
    (x, y), name = (point.number(axis) / 1000 for axis in axes), point.text("name")
    mark = PARKING if point.attributes.get("type") == "PARK_POSITION" else FREE
    node = Node(f"point {quoted(name)}", point.place, x, y, name, mark)
    if point.attributes.get("vehicleOrientationAngle", "NaN") != "NaN":
        node.heading = wrap(math.radians(point.number("vehicleOrientationAngle")))
    return node


def _lanes(
    path: Element, nodes: dict[str, Node], scale: tuple[float, float], unused: Unused
) -> Iterator[Lane]:
    """A path may be driven each way for which its velocity is not 0."""
    start, end = (_point(path, key, nodes) for key in ("sourcePoint", "destinationPoint"))
    if _is_locked(path):
        unused.note("locked paths are left out")
        return
    for _ in path.each("peripheralOperation"):
        unused.note(
            "peripheral operations are not used; mark any door's cells in a converted floor"
        )
    through = tuple(
        (point.number("x") * scale[0], point.number("y") * scale[1])
        for shape in path.each("pathLayout")
        for point in shape.each("controlPoint")
    )
    name = path.text("name")
    forwards, backwards = path.number("maxVelocity", math.inf), path.number("maxReverseVelocity", 0)
    if forwards:
        yield Lane(f"path {quoted(name)}", path.place, start, end, name, through)
    if backwards:
        yield Lane(
            f"path {quoted(name)}", path.place, end, start, "" if forwards else name, through
        )
    for limit in filter(math.isfinite, (forwards, backwards)):
        unused.note_speed(abs(limit) / 1000)


def _is_locked(element: Element) -> bool:
    return element.attributes.get("locked", "").lower() in ("true", "1")


def _point(of: Element, key: str, nodes: dict[str, Node]) -> Node:
    if (name := of.text(key)) not in nodes:
        raise InputError(
            f"{of.place}: names the point {quoted(name)}, which the model does not have"
        )
    return nodes[name]
