"""Reads a map of any known format, which it tells by content."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator import resources
from mapd_coordinator.formats.maps import kiva, lorr, movingai, nav2, sheet
from mapd_coordinator.formats.maps.grid import MAX_CELLS
from mapd_coordinator.formats.maps.grid_to_roadmap import roadmap_of_grid, without_storage
from mapd_coordinator.formats.maps.layouts import lif, opentcs, rmf, route_graph
from mapd_coordinator.formats.maps.layouts.reader import layout_from, layout_from_lif
from mapd_coordinator.formats.maps.one_level import on_one_level
from mapd_coordinator.formats.maps.request import Request, completed_grid
from mapd_coordinator.formats.maps.roadmap_check import completed
from mapd_coordinator.formats.maps.slam.reader import layout_from_nav2
from mapd_coordinator.formats.maps.warehouse_yaml import background_of, read_warehouse_yaml
from mapd_coordinator.formats.parsing import tables
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.json_values import MAX_JSON_BYTES
from mapd_coordinator.formats.parsing.text import MAX_FILE_BYTES, decode, numbered_lines, read_bytes
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import Limits, least_cell_size
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse

PAPER = "warehouse"
BUILT_IN_MAPS = (PAPER, "kiva")
"""The names that `--map` takes in place of a file. Each is a file in config/."""


class Map(NamedTuple):
    warehouse: Layout
    path: Path
    tasks: Path | None = None
    """The task file, if the map is a whole problem."""
    document: Document | None = None
    """Of this project's YAML, or of a Nav2 map."""

    @property
    def background(self) -> Path | None:
        """The Nav2 map that this is, or that it names to be shown under it."""
        if self.document is None:
            return None
        if nav2.is_nav2_map(self.document):
            return self.path
        name = background_of(self.document)
        return self.path.parent / name if name else None


def read_map(
    source: str | Path,
    findings: Findings,
    *,
    robots: int | None = None,
    cell_size: float | None = None,
    robot_radius: float = Limits.robot_radius,
    part: str = "",
    as_roadmap: bool = False,
    whole_edges: bool = False,
) -> Map:
    """Where the map marks no parking (enough for `robots`) or no task cells, they are derived."""
    path = Path(source).expanduser()
    if source in BUILT_IN_MAPS:
        path = resources.config_file(f"{source}.yaml")
    with _without_garbage_collection():
        found = _parse(path, findings, Request(robots, cell_size, robot_radius, part, as_roadmap))
        layout = found.warehouse.changed(cell_size=cell_size) if cell_size else found.warehouse
        if isinstance(layout, Warehouse):
            layout = without_storage(layout, path, findings) if as_roadmap else layout
            layout = completed_grid(layout, robots, path, findings)
            layout = roadmap_of_grid(layout, robot_radius, path) if as_roadmap else layout
        if isinstance(layout, Roadmap):
            layout = layout.changed(whole_edges=True) if whole_edges else layout
            layout = completed(layout, robots or len(layout.starts), path, findings)
            if layout.lane_width < (least := least_cell_size(robot_radius)):
                findings.warn(
                    f"{path}: its lanes are {layout.lane_width:g} m wide, and a robot of radius "
                    f"{robot_radius:g} m needs {least:g} m; change lane_width or --robot-radius"
                )
    return found._replace(warehouse=layout)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A large map is millions of small objects, which the collector would walk again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _size_limit(path: Path) -> int:
    """JSON may be larger than other files, since LIF takes about 3 kB for a node and its edges."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                if file.read(100).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
                    return MAX_JSON_BYTES
    return MAX_FILE_BYTES


def _parse(path: Path, findings: Findings, request: Request) -> Map:
    def from_graph(layout: GraphLayout, request: Request = request) -> Map:
        return Map(layout_from(layout, path, findings, request), path)

    data, part = read_bytes(path, _size_limit(path)), request.part
    if re.match(rb"\x89PNG|P[25]\s", data):
        raise InputError(f"{path}: is an image; give the Nav2 YAML file that names it")
    if tables.is_workbook(data, path):
        return Map(
            sheet.read_sheet(tables.first_sheet(data, path, MAX_CELLS), path, findings), path
        )
    text = decode(data, path, findings)
    if re.match(r"\s*<[?!A-Za-z]", text) and "=" in text:
        return from_graph(opentcs.read_plant_model(path, text, findings, part))
    if lif.is_lif(text) and not lorr.is_problem(text[:10_000]):
        found_lif = lif.read_lif(path, text, findings, part)
        return Map(layout_from_lif(found_lif, path, findings, request), path)
    if route_graph.is_route_graph(text):
        graph = route_graph.read_route_graph(path, text, findings, part)
        return from_graph(graph, request._replace(as_roadmap=True))
    if found := _grid_of_text(path, text, findings):
        return found
    document = Document(text, path, findings)
    if rmf.is_rmf(document):
        return from_graph(rmf.read_rmf(document, part))
    if nav2.is_nav2_map(document):
        return Map(layout_from_nav2(document, request), path, None, document)
    layout = on_one_level(read_warehouse_yaml(document, request.robot_radius), part, path)
    return Map(layout, path, None, document)


def _grid_of_text(path: Path, text: str, findings: Findings) -> Map | None:
    """None for what may be YAML."""
    lines = numbered_lines(text)
    if lorr.is_problem(text):
        warehouse, tasks = lorr.read_problem(path, text, findings)
        return Map(warehouse, path, tasks)
    if lines and kiva.is_kiva_map(lines):
        return Map(kiva.read_kiva_map(path, lines, findings), path)
    if lines and movingai.is_movingai_map(lines):
        return Map(movingai.read_movingai_map(path, lines, findings), path)
    if re.search(r"(?im)^\W{0,3}(grid|image|levels|format|stations|nodes)\W{0,3}:", text):
        return None
    if path.suffix != ".pd" and (rows := sheet.drawn_rows(text, path)):
        return Map(sheet.read_sheet(rows, path, findings), path)
    if not lines:
        raise InputError(f"{path}: is empty")
    if any(":" in line for _, line in lines):
        return None
    hint = f"; give {path.stem}, which it overlays" if path.suffix == ".pd" else ""
    raise InputError(
        f"{path}:{lines[0][0]}: is not a map in a known format (this project's YAML, a "
        "spreadsheet, "
        f"Nav2, LIF, openTCS, Open-RMF, Kiva, MovingAI, pibt2 or League of Robot Runners){hint}"
    )
