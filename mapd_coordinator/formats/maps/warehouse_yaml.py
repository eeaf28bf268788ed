"""The project's own warehouse file. Format 1 is a grid, and format 2 may be a roadmap."""

import json
import re
from dataclasses import replace
from itertools import starmap

import yaml

from mapd_coordinator.formats.maps import graph_lists, pod_list, roadmap_yaml
from mapd_coordinator.formats.maps.coordinates import DIRECTIONS, read_cell, read_size
from mapd_coordinator.formats.maps.door_list import read_doors
from mapd_coordinator.formats.maps.grid import read_grid
from mapd_coordinator.formats.maps.roadmap_fields import roadmap_fields
from mapd_coordinator.formats.maps.station_list import read_stations, written_stations
from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.text import fold, key
from mapd_coordinator.formats.parsing.yaml_nodes import Document, flag
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import FREE, TASK_CELL, Cell, Layout, Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.roadmap.roadmap import Roadmap, lane_width_for
from mapd_coordinator.model.warehouse import ARROWS, Warehouse
from mapd_coordinator.model.work import StationWork, doubt_about, typed

FORMATS = (1, 2)
_KEYS = (
    *("format", "grid", "cell_size", "origin"),
    *("stations", "doors", "one_way", "starts", "tasks_anywhere", "background"),
    *graph_lists.KEYS,
    *pod_list.KEYS,
)
_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off)$)[A-Za-z_][A-Za-z0-9_]*")
"""Text that needs no quotation marks."""
_LEGEND = {mark: mark.lower() for mark in (".", "@", *"eprcsoEPRCSO", *ARROWS)}


def read_warehouse_yaml(document: Document, robot_radius: float = Limits.robot_radius) -> Layout:
    """`robot_radius` gives the width of a roadmap's lanes, if the file does not."""
    entries = {key(document.text(name, "a key")): value for name, value in document.root.value}
    node = entries.get("format")
    if node and node.value and document.value(node, "format", whole) not in FORMATS:
        raise InputError(f"{document.place(node)}: this version reads formats 1 and 2")
    if is_roadmap(document):
        for name in pod_list.KEYS:
            if node := entries.get(key(name)):
                raise InputError(
                    f"{document.place(node)}: {name} needs a grid; a roadmap has no pods"
                )
        return roadmap_yaml.read_roadmap_yaml(document, lane_width_for(robot_radius))
    return read_grid_yaml(document)


def is_roadmap(document: Document) -> bool:
    keys = set(map(key, document.keys))
    return "grid" not in keys and not keys.isdisjoint(("nodes", "edges"))


def read_grid_yaml(document: Document) -> Warehouse:
    fields = document.fields(document.root, _KEYS)
    if "grid" not in fields:
        raise InputError(f"{document.path}: has no `grid:`, the block of text that draws the floor")
    rows = read_grid(document.path, _rows(document, fields["grid"]), _LEGEND, document.findings)
    cells = list("".join(rows))
    warehouse = Warehouse(rows)
    if node := fields.get("origin"):
        warehouse = replace(warehouse, origin=read_origin(document, node))
    one_way = {cell: mark for cell, mark in enumerate(cells) if mark in ARROWS}
    for cell in one_way:
        cells[cell] = FREE
    if "one_way" in fields:
        one_way |= _lanes(document, fields["one_way"], warehouse)
    node = fields.get("stations")
    listed = list(read_stations(document, node, warehouse)) if node else []
    stations = {name: cell for name, cell, _ in listed}
    work = {name: each for name, _, each in listed if each != StationWork()}
    for cell in stations.values():
        cells[cell] = TASK_CELL
    grid = tuple(
        "".join(cells[at : at + warehouse.width])
        for at in range(0, warehouse.size, warehouse.width)
    )
    warehouse = replace(warehouse, grid=grid, stations=stations, one_way=one_way, station_work=work)

    if node := fields.get("cell_size"):
        warehouse = replace(warehouse, cell_size=read_size(document, node, "cell_size"))
    if node := fields.get("starts"):
        starts = [
            read_cell(document, item, "a start", warehouse)
            for item in document.items(node, "starts")
        ]
        warehouse = replace(
            warehouse, listed_starts=tuple(cell for cell in starts if cell is not None)
        )
    if node := fields.get("tasks_anywhere"):
        warehouse = replace(warehouse, tasks_anywhere=document.value(node, "tasks_anywhere", flag))
    if node := fields.get("doors"):
        warehouse = replace(warehouse, doors=read_doors(document, node, warehouse))
    return graph_lists.with_graph(document, fields, pod_list.with_pods(document, fields, warehouse))


def read_origin(document: Document, node: yaml.Node) -> Pose:
    origin = Pose(*document.coordinates(node, "origin", number, ("x", "y", "yaw")))
    if max(map(abs, origin)) > 1e8:
        raise InputError(f"{document.place(node)}: origin is in metres and radians, up to 1e8")
    return origin


def _rows(document: Document, node: yaml.Node) -> list[tuple[int, str]]:
    if isinstance(node, yaml.SequenceNode):
        return [(row.start_mark.line + 1, document.text(row, "a row")) for row in node.value]
    text = document.text(node, "grid")
    # In any other style than `|`, YAML has turned the line ends into spaces.
    lines = text.split("\n") if getattr(node, "style", None) == "|" else text.split()
    numbered = enumerate(map(str.strip, lines), node.start_mark.line + 2)
    return [(line, row) for line, row in numbered if row]


def _lanes(document: Document, node: yaml.Node, warehouse: Warehouse) -> dict[Cell, str]:
    arrows: dict[Cell, str] = {}
    total = 0
    for item in document.items(node, "one_way"):
        lane = document.fields(item, ("from", "to", "direction"))
        if "from" not in lane:
            raise InputError(f"{document.place(item)}: a lane needs `from` and `to`")
        ends = [
            read_cell(document, lane.get(end, lane["from"]), "a lane", warehouse)
            for end in ("from", "to")
        ]
        if ends[0] is None or ends[1] is None:
            continue
        (x0, y0), (x1, y1) = warehouse.xy(ends[0]), warehouse.xy(ends[1])
        move = ((x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0))
        arrow = next((arrow for arrow, way in ARROWS.items() if way == move), None)
        if "direction" in lane:
            arrow = DIRECTIONS.get(fold(document.text(lane["direction"], "direction")))
        if arrow is None:
            raise InputError(
                f"{document.place(item)}: a lane runs along a row or a column, or has a "
                f"`direction` of {', '.join(DIRECTIONS)}"
            )
        total += (abs(x1 - x0) + 1) * (abs(y1 - y0) + 1)
        if total > 4 * warehouse.size:
            raise InputError(f"{document.place(item)}: the lanes cover the map several times over")
        for y in range(min(y0, y1), max(y0, y1) + 1):
            arrows |= {warehouse.cell(x, y): arrow for x in range(min(x0, x1), max(x0, x1) + 1)}
    return arrows


class _Dumper(yaml.SafeDumper):
    """Quotes the text that a station's parameters would take for a number, such as 1e3."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = None if typed(data) == data and not doubt_about(data) else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(str, _Dumper.represent_str)


def background_of(document: Document) -> str:
    """The Nav2 map that the editor shows under the floor, or nothing."""
    keys = roadmap_yaml.KEYS if is_roadmap(document) else _KEYS
    node = document.fields(document.root, keys).get("background")
    return document.text(node, "background") if node else ""


def write_warehouse_yaml(warehouse: Layout, background: str = "") -> str:
    """Text that reads back as a layout with the same cells."""
    if isinstance(warehouse, Roadmap):
        return write_roadmap_fields(roadmap_fields(warehouse), background)
    assert isinstance(warehouse, Warehouse)
    return _grid_yaml(warehouse, background)


def write_roadmap_fields(fields: dict[str, object], background: str = "") -> str:
    head = {"format": 2} | ({"background": background} if background else {})
    return "".join(starmap(_section, (head | fields).items()))


def _section(name: str, value: object) -> str:
    """A mapping or a list gets one line for each entry."""
    if isinstance(value, dict):
        lines = [f"{_inline(key)}: {_inline(entry)}" for key, entry in value.items()]
    elif isinstance(value, list):
        lines = [f"- {_inline(entry)}" for entry in value]
    else:
        return f"{name}: {_inline(value)}\n"
    return "".join([f"{name}:\n", *(f"  {line}\n" for line in lines)])


def _inline(value: object) -> str:
    """A value on one line. PyYAML would take seconds for a large roadmap, and JSON is YAML too."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(k)}: {_inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    text = json.dumps(value, ensure_ascii=False)
    if text.isprintable():
        return text
    # YAML would take some of these characters for line ends, and refuse others.
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _needs_format_2(warehouse: Warehouse) -> bool:
    works = warehouse.station_work.values()
    return bool(warehouse.storage.any()) or any(work.dwell or work.confirm for work in works)


def _grid_yaml(warehouse: Warehouse, background: str) -> str:
    cells = list("".join(warehouse.grid))
    lanes = []
    for cell, arrow in sorted(warehouse.one_way.items()):
        if cells[cell] == FREE:
            cells[cell] = arrow
        else:
            direction = next(name for name, mark in DIRECTIONS.items() if mark == arrow)
            lanes.append({"from": list(warehouse.xy(cell)), "direction": direction})
    optional = {
        "stations": written_stations(warehouse, lambda cell: list(warehouse.xy(cell))),
        "doors": {n: [list(warehouse.xy(c)) for c in cs] for n, cs in warehouse.doors.items()},
        "one_way": lanes,
        "starts": [list(warehouse.xy(cell)) for cell in warehouse.listed_starts],
        "tasks_anywhere": warehouse.tasks_anywhere,
        "background": background,
        **graph_lists.written_graph(warehouse),
        **pod_list.written_pods(warehouse),
    }
    fields = {
        "format": 2 if _needs_format_2(warehouse) else 1,
        "cell_size": warehouse.cell_size,
        "origin": list(warehouse.origin),
    }
    fields |= {name: value for name, value in optional.items() if value}
    head = yaml.dump(
        fields, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    rows = (
        "".join(cells[at : at + warehouse.width])
        for at in range(0, warehouse.size, warehouse.width)
    )
    return head + "grid: |\n" + "".join(f"  {row}\n" for row in rows)
