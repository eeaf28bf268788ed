"""Reads a map of any known format, which it tells by content."""

import re
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator import resources
from mapd_coordinator.formats.maps import kiva, lorr, movingai, nav2, sheet
from mapd_coordinator.formats.maps.grid import MAX_CELLS
from mapd_coordinator.formats.maps.layouts import lif, opentcs, rmf
from mapd_coordinator.formats.maps.layouts.reader import warehouse_from
from mapd_coordinator.formats.maps.one_level import on_one_level
from mapd_coordinator.formats.maps.roadmap_check import completed
from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing import tables
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, numbered_lines, read_bytes
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.endpoints import with_parking, with_task_cells
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import GraphLayout
from mapd_coordinator.model.layout import PARKING, START, TASK_CELL, Layout
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse

PAPER = "warehouse"


class Map(NamedTuple):
    warehouse: Layout
    path: Path
    tasks: Path | None = None
    """The task file, if the map is a whole problem."""
    document: Document | None = None
    """Of this project's YAML, or of a Nav2 map."""


def read_map(
    source: str | Path,
    findings: Findings,
    *,
    robots: int | None = None,
    cell_size: float | None = None,
    robot_radius: float = Limits.robot_radius,
    part: str = "",
    whole_edges: bool = False,
) -> Map:
    """Where the map marks no parking (enough for `robots`) or no task cells, they are derived."""
    path = resources.config_file("warehouse.yaml") if source == PAPER else Path(source).expanduser()
    found = _parse(path, findings, cell_size, robot_radius, part)
    warehouse = found.warehouse
    if cell_size:
        warehouse = warehouse.changed(cell_size=cell_size)
    if isinstance(warehouse, Roadmap):
        warehouse = warehouse.changed(whole_edges=True) if whole_edges else warehouse
        wanted = robots or len(warehouse.starts)
        return found._replace(warehouse=completed(warehouse, wanted, path, findings))
    assert isinstance(warehouse, Warehouse)
    if not warehouse.marked(PARKING + START).any():
        warehouse = with_parking(warehouse, robots or len(warehouse.starts))
        count = warehouse.marked(PARKING).sum()
        findings.warn(f"{path}: marks no parking; derived {count} cells that block no route")
    if not warehouse.marked(TASK_CELL).any():
        warehouse = with_task_cells(warehouse)
        count = warehouse.marked(TASK_CELL).sum()
        findings.warn(f"{path}: marks no task cells; derived {count} beside shelves or walls")
    return found._replace(warehouse=warehouse)


def _parse(
    path: Path, findings: Findings, cell_size: float | None, robot_radius: float, part: str
) -> Map:
    def from_graph(layout: GraphLayout, note: str = "") -> Map:
        return Map(warehouse_from(layout, path, findings, cell_size, robot_radius, note), path)

    data = read_bytes(path)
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
        return from_graph(*lif.read_lif(path, text, findings, part))
    if found := _grid_of_text(path, text, findings):
        return found
    document = Document(text, path, findings)
    if rmf.is_rmf(document):
        return from_graph(rmf.read_rmf(document, part))
    if nav2.is_nav2_map(document):
        return Map(
            nav2.read_nav2_map(document, cell_size or 1.0, robot_radius), path, None, document
        )
    layout = on_one_level(read_warehouse_yaml(document, robot_radius), part, path)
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
