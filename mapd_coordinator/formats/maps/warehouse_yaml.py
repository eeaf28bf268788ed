"""The project's own warehouse file, format 1."""

from dataclasses import replace

import yaml

from mapd_coordinator.formats.maps import graph_lists
from mapd_coordinator.formats.maps.coordinates import DIRECTIONS, read_cell
from mapd_coordinator.formats.maps.door_list import read_doors
from mapd_coordinator.formats.maps.grid import read_grid
from mapd_coordinator.formats.maps.station_list import read_stations, written_stations
from mapd_coordinator.formats.parsing.numbers import number, whole
from mapd_coordinator.formats.parsing.text import fold
from mapd_coordinator.formats.parsing.yaml_nodes import Document, flag
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.warehouse import ARROWS, FREE, TASK_CELL, Cell, Pose, Warehouse
from mapd_coordinator.model.work import StationWork, doubt_about, typed

FORMAT = 1
CELL_SIZES = (0.05, 100.0)
_KEYS = (
    *("format", "grid", "cell_size", "origin"),
    *("stations", "doors", "one_way", "starts", "tasks_anywhere", "background"),
    *graph_lists.KEYS,
)
_LEGEND = {mark: mark.lower() for mark in (".", "@", *"eprcEPRC", *ARROWS)}


def read_warehouse_yaml(document: Document) -> Warehouse:
    fields = document.fields(document.root, _KEYS)
    if "format" in fields and document.value(fields["format"], "format", whole) != FORMAT:
        raise InputError(f"{document.place(fields['format'])}: this version reads format {FORMAT}")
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
        size = document.value(node, "cell_size", number)
        if not CELL_SIZES[0] <= size <= CELL_SIZES[1]:
            raise InputError(
                f"{document.place(node)}: cell_size is in metres, from {CELL_SIZES[0]} to "
                f"{CELL_SIZES[1]:g}, not {size:g}"
            )
        warehouse = replace(warehouse, cell_size=size)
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
    return graph_lists.with_graph(document, fields, warehouse)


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
    node = document.fields(document.root, _KEYS).get("background")
    return document.text(node, "background") if node else ""


def write_warehouse_yaml(warehouse: Warehouse, background: str = "") -> str:
    """Text that reads back as an equal warehouse."""
    cells = list("".join(warehouse.grid))
    lanes = []
    for cell, arrow in sorted(warehouse.one_way.items()):
        if cells[cell] == FREE:
            cells[cell] = arrow
        else:
            direction = next(name for name, mark in DIRECTIONS.items() if mark == arrow)
            lanes.append({"from": list(warehouse.xy(cell)), "direction": direction})
    optional = {
        "stations": written_stations(warehouse),
        "doors": {n: [list(warehouse.xy(c)) for c in cs] for n, cs in warehouse.doors.items()},
        "one_way": lanes,
        "starts": [list(warehouse.xy(cell)) for cell in warehouse.listed_starts],
        "tasks_anywhere": warehouse.tasks_anywhere,
        "background": background,
        **graph_lists.written_graph(warehouse),
    }
    fields = {"format": FORMAT, "cell_size": warehouse.cell_size, "origin": list(warehouse.origin)}
    fields |= {name: value for name, value in optional.items() if value}
    head = yaml.dump(
        fields, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    rows = (
        "".join(cells[at : at + warehouse.width])
        for at in range(0, warehouse.size, warehouse.width)
    )
    return head + "grid: |\n" + "".join(f"  {row}\n" for row in rows)
