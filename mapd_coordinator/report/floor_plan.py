"""A floor as floor_view.js draws it, for the replay page, the live page and the editor."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.report import colours

FLOOR_VIEW = Path(__file__).with_name("floor_view.js")
_NAMED = ("shelf", "task_cell", "parking", "charger", "door", "station", "load", "alert")
COLOURS = {name: colours.in_hex(getattr(colours, name.upper())) for name in _NAMED}


def floor_plan(warehouse: Layout) -> dict[str, Any]:
    xy = warehouse.xy
    return {
        "grid": list(warehouse.grid),
        "cell_size": warehouse.cell_size,
        "origin": list(warehouse.origin),
        "one_way": [[*xy(cell), arrow] for cell, arrow in warehouse.one_way.items()],
        "stations": {name: xy(cell) for name, cell in warehouse.stations.items()},
        "doors": {name: list(map(xy, cells)) for name, cells in warehouse.doors.items()},
        "no_moves": [[*xy(cell), *xy(to)] for cell, to in sorted(warehouse.no_moves)],
        "tasks_anywhere": warehouse.tasks_anywhere,
    }


def missing_moves(warehouse: Layout) -> Iterator[list[tuple[float, float]]]:
    """Lines among the cells' x and y: a bar for no edge, and a chevron for a one-way edge."""
    for cell, to in sorted(warehouse.no_moves):
        (x0, y0), (x1, y1) = warehouse.xy(cell), warehouse.xy(to)
        x, y, dx, dy = (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0
        half, bend = (0.2, 0.1) if cell in warehouse.exits[to] else (0.5, 0.0)
        ends = [(x + side * dy + bend * dx, y + side * dx + bend * dy) for side in (-half, half)]
        yield [ends[0], (x - bend * dx, y - bend * dy), ends[1]]
