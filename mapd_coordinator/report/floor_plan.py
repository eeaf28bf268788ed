"""A floor as floor_view.js draws it, for the replay page, the live page and the editor."""

from pathlib import Path
from typing import Any

from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report import colours

FLOOR_VIEW = Path(__file__).with_name("floor_view.js")
_NAMED = ("shelf", "task_cell", "parking", "charger", "door", "station", "load", "alert")
COLOURS = {name: colours.in_hex(getattr(colours, name.upper())) for name in _NAMED}


def floor_plan(warehouse: Warehouse) -> dict[str, Any]:
    xy = warehouse.xy
    return {
        "grid": list(warehouse.grid),
        "cell_size": warehouse.cell_size,
        "origin": list(warehouse.origin),
        "one_way": [[*xy(cell), arrow] for cell, arrow in warehouse.one_way.items()],
        "stations": {name: xy(cell) for name, cell in warehouse.stations.items()},
        "doors": {name: list(map(xy, cells)) for name, cells in warehouse.doors.items()},
        "tasks_anywhere": warehouse.tasks_anywhere,
    }
