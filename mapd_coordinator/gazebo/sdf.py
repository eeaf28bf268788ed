"""Small helpers that write SDF elements."""

from typing import Any
from xml.etree import ElementTree as xml

from mapd_coordinator.report import colours


def add(parent: xml.Element, *tags: str, **attributes: str) -> xml.Element:
    """Nested elements. The last has the attributes, and is returned."""
    for tag in tags:
        parent = xml.SubElement(parent, tag)
    parent.attrib.update(attributes)
    return parent


def fill(parent: xml.Element, /, **children: Any) -> None:
    for tag, value in children.items():
        parts = value if isinstance(value, tuple) else (value,)
        add(parent, tag).text = " ".join(p if isinstance(p, str) else f"{p:.10g}" for p in parts)


def shape(
    link: xml.Element,
    name: str,
    at: tuple[float, float, float],
    kind: str,
    *,
    yaw: float = 0.0,
    colour: colours.Colour | None = None,
    friction: float | None = None,
    **size: Any,
) -> None:
    """Seen if it has a colour, and solid if it has a friction."""
    for role, value in (("visual", colour), ("collision", friction)):
        if value is None:
            continue
        part = add(link, role, name=f"{name}_{role}")
        fill(part, pose=(*at, 0, 0, yaw))
        fill(add(part, "geometry", kind), **size)
        if role == "visual" and colour:
            fill(add(part, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
        else:
            fill(add(part, "surface", "friction", "ode"), mu=friction, mu2=friction)
