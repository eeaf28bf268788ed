"""Chooses task cells and parking for a map that marks none."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from mapd_coordinator.model.floor import Floor, easily_bypassed
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS
from mapd_coordinator.model.warehouse import BLOCKED, PARKING, TASK_CELL, Mask, Warehouse

_CELLS_PER_PARKING = 15


def _beside(warehouse: Warehouse, cells: Mask, *, or_edge: bool = False) -> Mask:
    shape = warehouse.height, warehouse.width
    return np.asarray(ndimage.binary_dilation(cells.reshape(shape), border_value=or_edge).ravel())


def _shelves(warehouse: Warehouse) -> Mask:
    """The obstacles that stand free of the outer walls."""
    blocked = warehouse.marked(BLOCKED)
    walls = ndimage.binary_propagation(
        np.zeros((warehouse.height, warehouse.width), bool),
        mask=blocked.reshape(warehouse.height, warehouse.width),
        border_value=1,
    )
    return np.asarray(blocked & ~walls.ravel())


def with_parking(warehouse: Warehouse, robots: int) -> Warehouse:
    """Parking that blocks no route: along the walls first, and clear of shelves and stations."""
    floor = Floor(warehouse)
    road, parking = floor.road.copy(), np.zeros(warehouse.size, bool)
    cells = np.flatnonzero(road & ~floor.marked_task_cells)
    busy = _beside(warehouse, floor.marked_task_cells | _shelves(warehouse))[cells]
    in_the_open = ~_beside(warehouse, ~floor.drivable, or_edge=True)[cells]
    # Multiples of the golden ratio spread the cells of one kind evenly over the floor.
    scatter = (cells * 0.6180339887) % 1
    wanted = max(
        robots, min(DEFAULT_ROBOTS, len(cells) // 3), int(road.sum()) // _CELLS_PER_PARKING
    )
    for cell in cells[np.lexsort((scatter, in_the_open, busy))].tolist():
        if wanted and easily_bypassed(warehouse, cell, road, parking):
            road[cell], parking[cell] = False, True
            wanted -= 1
    return warehouse.marking(parking, PARKING)


def with_task_cells(warehouse: Warehouse) -> Warehouse:
    """The cells beside shelves; without shelves, those along the walls."""
    road = Floor(warehouse).road
    cells = road & _beside(warehouse, _shelves(warehouse))
    if cells.sum() < 2:
        cells = road & _beside(warehouse, warehouse.marked(BLOCKED), or_edge=True)
    return replace(
        warehouse.marking(cells if cells.sum() > 1 else road, TASK_CELL), tasks_anywhere=True
    )
