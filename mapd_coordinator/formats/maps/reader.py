"""Reads a map of any known format, which it tells by content."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator import resources
from mapd_coordinator.formats.maps import kiva, lorr, movingai, nav2
from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, numbered_lines, read_bytes
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.endpoints import with_parking, with_task_cells
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.warehouse import PARKING, START, TASK_CELL, Warehouse

PAPER = "warehouse"


class Map(NamedTuple):
    warehouse: Warehouse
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
) -> Map:
    """Where the map marks no parking (enough for `robots`) or no task cells, they are derived."""
    path = resources.config_file("warehouse.yaml") if source == PAPER else Path(source).expanduser()
    found = _parse(path, findings, cell_size or 1.0, robot_radius)
    warehouse = found.warehouse
    if cell_size:
        warehouse = replace(warehouse, cell_size=cell_size)
    if not warehouse.marked(PARKING + START).any():
        warehouse = with_parking(warehouse, robots or len(warehouse.starts))
        count = warehouse.marked(PARKING).sum()
        findings.warn(f"{path}: marks no parking; derived {count} cells that block no route")
    if not warehouse.marked(TASK_CELL).any():
        warehouse = with_task_cells(warehouse)
        count = warehouse.marked(TASK_CELL).sum()
        findings.warn(f"{path}: marks no task cells; derived {count} beside shelves or walls")
    return found._replace(warehouse=warehouse)


def _parse(path: Path, findings: Findings, cell_size: float, robot_radius: float) -> Map:
    data = read_bytes(path)
    if re.match(rb"\x89PNG|P[25]\s", data):
        raise InputError(f"{path}: is an image; give the Nav2 YAML file that names it")
    text = decode(data, path, findings)
    lines = numbered_lines(text)
    if not lines:
        raise InputError(f"{path}: is empty")
    if lorr.is_problem(text):
        warehouse, tasks = lorr.read_problem(path, text, findings)
        return Map(warehouse, path, tasks)
    if kiva.is_kiva_map(lines):
        return Map(kiva.read_kiva_map(path, lines, findings), path)
    if movingai.is_movingai_map(lines):
        return Map(movingai.read_movingai_map(path, lines, findings), path)
    if not any(":" in line for _, line in lines):
        hint = f"; give {path.stem}, which it overlays" if path.suffix == ".pd" else ""
        raise InputError(
            f"{path}:{lines[0][0]}: is not a map in a known format (this project's YAML, Kiva, "
            f"MovingAI, pibt2, League of Robot Runners or Nav2){hint}"
        )
    document = Document(text, path, findings)
    if nav2.is_nav2_map(document):
        return Map(nav2.read_nav2_map(document, cell_size, robot_radius), path, None, document)
    return Map(read_warehouse_yaml(document), path, None, document)
