"""A route graph of Nav2's route server, in GeoJSON.

As in Nav2, a point is a node, and a line is a one-way edge that runs straight from its `startid`
to its `endid`, whatever its own coordinates are.
"""

from pathlib import Path

from mapd_coordinator.formats.maps.layouts.choice import Choice, Unused
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.json_values import Entry, parse_json
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout, Lane, Node
from mapd_coordinator.model.motion import Limits

KIND = "a Nav2 route graph"


def is_route_graph(text: str) -> bool:
    return text.lstrip().startswith("{") and '"features"' in text and '"geometry"' in text


def read_route_graph(path: Path, text: str, findings: Findings, part: str) -> GraphLayout:
    root, unused = Entry(parse_json(text, path), f"{path}: as {KIND}"), Unused()
    Choice(path, part).close()
    nodes, edges = dict[str, Node](), []
    for feature in root.entries("features"):
        kind = feature.entry("geometry").text("type") if feature.has("geometry") else ""
        if kind not in ("Point", "LineString", "MultiLineString"):
            continue
        own = feature.entry("properties")
        name = _id(own, "id")
        if own.values.get("operations"):
            unused.note("the operations of nodes and edges are not run", name)
        if kind != "Point":
            edges.append(own)
            continue
        if name in nodes:
            raise InputError(f"{path}: node {quoted(name)} is given twice; an id must be unique")
        if own.text("frame", "map").lstrip("/") not in ("map", ""):
            unused.note("nodes that name another frame are taken to be in the map frame", name)
        place = f"{path}: node {quoted(name)}"
        at = Entry(feature.values["geometry"], place).numbers("coordinates")
        if len(at) < 2:
            raise InputError(f"{place}: needs coordinates, as [x, y]")
        nodes[name] = Node(f"node {quoted(name)}", str(path), at[0], at[1], name)
    lanes = [_lane(path, edge, nodes, unused) for edge in edges]
    unused.warn(path, findings)
    return GraphLayout(KIND, list(nodes.values()), lanes)


def _lane(path: Path, edge: Entry, nodes: dict[str, Node], unused: Unused) -> Lane:
    name = _id(edge, "id")
    edge.place = f"{path}: edge {quoted(name)}"
    ends = _id(edge, "startid"), _id(edge, "endid")
    for end in ends:
        if end not in nodes:
            raise InputError(
                f"{edge.place} names the node {quoted(end)}, which the file does not have"
            )
    data = edge.entry("metadata") if edge.values.get("metadata") else Entry({}, "")
    limits = [data.number("abs_speed_limit")] if data.has("abs_speed_limit") else []
    # Nav2 documents `speed_limit` as a percentage, and its sample graph has a fraction.
    if data.has("speed_limit") and 0 < (share := data.number("speed_limit")) < 100 and share != 1:
        limits.append(Limits.max_speed * (share if share < 1 else share / 100))
        unused.note(f"edges' speed_limit is taken as a share of {Limits.max_speed:g} m/s", name)
    speed = min((limit for limit in limits if limit > 0), default=0.0)
    start, stop = (nodes[end] for end in ends)
    return Lane(f"edge {quoted(name)}", str(path), start, stop, name, max_speed=speed)


def _id(entry: Entry, key: str) -> str:
    """GIS programs may write a whole number as 7.0."""
    value = entry.values.get(key)
    return str(int(value)) if isinstance(value, float) and value.is_integer() else entry.text(key)
