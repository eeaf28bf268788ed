"""Chooses task cells and parking for a map that marks none."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from mapd_coordinator.model.floor import Floor, easily_bypassed
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS
from mapd_coordinator.model.warehouse import BLOCKED, PARKING, TASK_CELL, Mask, Warehouse

_CELLS_PER_PARKING = 15


def _beside(house: Warehouse, cells: Mask, *, or_edge: bool = False) -> Mask:
    shape = house.height, house.width
    return np.asarray(ndimage.binary_dilation(cells.reshape(shape), border_value=or_edge).ravel())


def _shelves(house: Warehouse) -> Mask:
    """The obstacles that stand free of the outer walls."""
    blocked = house.marked(BLOCKED)
    walls = ndimage.binary_propagation(
        np.zeros((house.height, house.width), bool),
        mask=blocked.reshape(house.height, house.width),
        border_value=1,
    )
    return np.asarray(blocked & ~walls.ravel())


def with_parking(house: Warehouse, robots: int) -> Warehouse:
    """Parking that blocks no route: along the walls first, and clear of shelves and stations."""
    floor = Floor(house)
    road, parking = floor.road.copy(), np.zeros(house.size, bool)
    cells = np.flatnonzero(road & ~floor.marked_task_cells)
    busy = _beside(house, floor.marked_task_cells | _shelves(house))[cells]
    in_the_open = ~_beside(house, ~floor.drivable, or_edge=True)[cells]
    # Multiples of the golden ratio spread the cells of one kind evenly over the floor.
    scatter = (cells * 0.6180339887) % 1
    wanted = max(
        robots, min(DEFAULT_ROBOTS, len(cells) // 3), int(road.sum()) // _CELLS_PER_PARKING
    )
    for cell in cells[np.lexsort((scatter, in_the_open, busy))].tolist():
        if wanted and easily_bypassed(house, cell, road, parking):
            road[cell], parking[cell] = False, True
            wanted -= 1
    return house.marking(parking, PARKING)


def with_task_cells(house: Warehouse) -> Warehouse:
    """The cells beside shelves; without shelves, those along the walls."""
    road = Floor(house).road
    cells = road & _beside(house, _shelves(house))
    if cells.sum() < 2:
        cells = road & _beside(house, house.marked(BLOCKED), or_edge=True)
    return replace(
        house.marking(cells if cells.sum() > 1 else road, TASK_CELL), tasks_anywhere=True
    )
