"""What is asked of a map when it is read, and the parking and task cells derived for a grid."""

from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.endpoints import with_parking, with_task_cells
from mapd_coordinator.model.layout import PARKING, POD, START, STORAGE, TASK_CELL
from mapd_coordinator.model.warehouse import Warehouse


class Request(NamedTuple):
    robots: int | None
    cell_size: float | None
    robot_radius: float
    part: str
    """The text of `--map-part`."""
    as_roadmap: bool
    """Also where a grid would serve."""


def completed_grid(
    warehouse: Warehouse, robots: int | None, path: Path, findings: Findings
) -> Warehouse:
    """With parking and task cells, where the map marks none."""
    if not warehouse.marked(PARKING + START + POD + STORAGE).any():
        warehouse = with_parking(warehouse, robots or len(warehouse.starts))
        count = warehouse.marked(PARKING).sum()
        findings.warn(f"{path}: marks no parking; derived {count} cells that block no route")
    if not warehouse.marked(TASK_CELL).any():
        warehouse = with_task_cells(warehouse)
        count = warehouse.marked(TASK_CELL).sum()
        findings.warn(f"{path}: marks no task cells; derived {count} beside shelves or walls")
    return warehouse
