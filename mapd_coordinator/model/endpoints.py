"""Chooses task cells, parking and chargers for a map that marks none."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from mapd_coordinator.model.bypass import easily_bypassed
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import BLOCKED, CHARGER, PARKING, TASK_CELL, Layout, Mask
from mapd_coordinator.model.regions import regions
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS
from mapd_coordinator.model.warehouse import Warehouse

_CELLS_PER_PARKING = 15
_Layout = TypeVar("_Layout", bound=Layout)


def beside(warehouse: Warehouse, cells: Mask, *, or_edge: bool = False) -> Mask:
    from scipy import ndimage

    shape = warehouse.height, warehouse.width
    return np.asarray(ndimage.binary_dilation(cells.reshape(shape), border_value=or_edge).ravel())


def shelves(warehouse: Warehouse) -> Mask:
    """The obstacles that stand free of the outer walls."""
    from scipy import ndimage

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
    road, parking = floor.road.copy(), floor.parking.copy()
    cells = np.flatnonzero(road & ~floor.marked_task_cells & ~floor.doors)
    busy = beside(warehouse, floor.marked_task_cells | shelves(warehouse))[cells]
    in_the_open = ~beside(warehouse, ~floor.drivable, or_edge=True)[cells]
    # Multiples of the golden ratio spread the cells of one kind evenly over the floor.
    scatter = (cells * 0.6180339887) % 1
    wanted = max(
        robots, min(DEFAULT_ROBOTS, len(cells) // 3), int(road.sum()) // _CELLS_PER_PARKING
    )
    for cell in cells[np.lexsort((scatter, in_the_open, busy))].tolist():
        if wanted and easily_bypassed(warehouse, cell, road, parking):
            road[cell], parking[cell] = False, True
            wanted -= 1
    return warehouse.marking(parking & ~floor.parking, PARKING)


def with_chargers(warehouse: _Layout, count: int) -> _Layout:
    """With so many chargers: the map's own first, then parking that shortens the way most."""
    floor = Floor(warehouse)
    parking = np.flatnonzero(floor.parking & ~warehouse.storage)
    if count > len(parking):
        note = "; a storage cell cannot be a charger" if warehouse.storage.any() else ""
        raise InputError(
            f"{count} chargers need {count} parking cells, and there are {len(parking)}{note}"
        )
    goals = np.flatnonzero(floor.task_cells if floor.task_cell_count else floor.road)
    (x, y), (goal_x, goal_y) = (
        warehouse.coordinates[cells].T for cells in (parking, goals[:: 1 + len(goals) // 500])
    )
    ways = abs(x[:, None] - goal_x) + abs(y[:, None] - goal_y)
    chosen, nearest = np.isin(parking, floor.chargers[:count]), np.full(len(goal_x), np.inf)
    while chosen.sum() < count:
        nearest = ways[chosen].min(axis=0) if chosen.any() else nearest
        chosen[np.where(chosen, np.inf, np.minimum(ways, nearest).sum(axis=1)).argmin()] = True
    chargers = np.zeros(warehouse.size, bool)
    chargers[parking[chosen]] = True
    # A start that becomes a charger stays a start.
    kept = warehouse.changed(listed_starts=warehouse.starts)
    return kept.marking(warehouse.marked(CHARGER), PARKING).marking(chargers, CHARGER)


def with_task_cells(warehouse: Warehouse) -> Warehouse:
    """The cells beside shelves; without shelves, those along the walls."""
    floor = Floor(warehouse)
    road = (floor.road if floor.parking.any() else _road_by_parking(floor)) & ~floor.doors
    cells = road & beside(warehouse, shelves(warehouse))
    if cells.sum() < 2:
        cells = road & beside(warehouse, warehouse.marked(BLOCKED), or_edge=True)
    return replace(
        warehouse.marking(cells if cells.sum() > 1 else road, TASK_CELL), tasks_anywhere=True
    )


def _road_by_parking(floor: Floor) -> Mask:
    """The part of the floor that most parking borders. It need not be the largest part."""
    exits = floor.warehouse.exits
    labels = regions(exits, floor.drivable & ~floor.marked_parking)
    neighbours = exits[floor.marked_parking]
    bordering = labels[neighbours[neighbours >= 0]]
    if not (bordering >= 0).any():
        return floor.road
    return np.asarray(labels == np.bincount(bordering[bordering >= 0]).argmax())
