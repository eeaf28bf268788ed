"""The curves of an openTCS model, which it keeps only as part of its drawing.

Control points are in pixels, with y running down, and `visualLayout` gives the millimetres of a
pixel. Model version 0.0.2 has them as properties in `visualLayout`, and later ones in each path.
Before version 7, a point may be drawn away from its real position. A curve then keeps its drawn
shape, and is fitted between the real positions.
"""

from mapd_coordinator.formats.maps.layouts.curves import MAX_CONTROL_POINTS, between, bezier
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.xml_tree import Element
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import Node
from mapd_coordinator.model.layout import Point

_PIXEL = 50.0
_POSITIONS = (("positionX", "positionY"), ("xPosition", "yPosition"), ("POSITION_X", "POSITION_Y"))


class Drawing:
    def __init__(self, model: Element) -> None:
        view = next(model.each("visualLayout"), Element("", {}, model.path, 0))
        self._scale = [(view.number(key, 0) or _PIXEL) / 1000 for key in ("scaleX", "scaleY")]
        self._layouts = {
            each.attributes.get("visualizedObjectName", ""): _as_later_versions(each)
            for each in view.each("modelLayoutElement")
        }
        for kind in ("point", "path"):
            for each in model.each(kind):
                self._layouts |= {each.text("name"): own for own in each.each(f"{kind}Layout")}

    def position(self, node: Node) -> Point:
        """Where a point is drawn, in metres."""
        layout = self._layouts.get(node.id)
        for x, y in _POSITIONS:
            if layout and layout.attributes.get(x) and layout.attributes.get(y):
                return layout.number(x) / 1000, layout.number(y) / 1000
        return node.point

    def curve(self, path: Element, start: Node, end: Node) -> tuple[Point, ...]:
        """DIRECT, ELBOW and SLANTED paths are straight, as openTCS measures them."""
        layout = self._layouts.get(name := path.text("name"))
        if layout is None:
            return ()
        kind = layout.attributes.get("connectionType", "").upper()
        controls = [
            (each.number("x") * self._scale[0], -each.number("y") * self._scale[1])
            for each in layout.each("controlPoint")
        ]
        if not controls or kind not in ("POLYPATH", "BEZIER", "BEZIER_3"):
            return ()
        first, last = self.position(start), self.position(end)
        if kind == "POLYPATH" and len(controls) <= MAX_CONTROL_POINTS:
            line = [first, *controls, last]
        elif len(controls) <= 2:
            line = bezier([first, controls[0], controls[-1], last])
        elif len(controls) == 5:
            # Two cubic curves, which meet at the third control point.
            line = bezier([first, *controls[:3]]) + bezier([*controls[2:], last])[1:]
        else:
            raise InputError(
                f"{layout.place}: path {quoted(name)} has {len(controls)} control points; BEZIER "
                f"has 2, BEZIER_3 has 5, and POLYPATH up to {MAX_CONTROL_POINTS:,}"
            )
        return between(line, start.point, end.point)


def _as_later_versions(old: Element) -> Element:
    """A `modelLayoutElement` in the form of a `pathLayout` or a `pointLayout`."""
    values = {each.text("name"): each.attributes.get("value", "") for each in old.each("property")}
    pairs = (pair.partition(",") for pair in values.get("CONTROL_POINTS", "").split(";") if pair)
    points = [Element("controlPoint", {"x": x, "y": y}, old.path, old.line) for x, _, y in pairs]
    values["connectionType"] = values.get("CONN_TYPE", "")
    return Element(old.tag, values, old.path, old.line, points)
