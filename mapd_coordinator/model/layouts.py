"""Generated floors."""

import random

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.endpoints import with_parking
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import BLOCKED, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.warehouse import ARROWS, Warehouse


def _warehouse(cells: NDArray[np.str_]) -> Warehouse:
    return Warehouse(tuple("".join(row) for row in cells))


def kiva_floor(width: int, height: int, *, robots: int = 0, shelf_length: int = 10) -> Warehouse:
    """A well-formed floor like the paper's: shelves in the middle, and parking at both sides.

    Each side has two double columns of parking, or as many as `robots` need.
    """
    if height < 5 or width < 11 or shelf_length < 1:
        raise InputError(
            "a Kiva-style floor is at least 11 wide and 5 high, with shelves of 1 or more"
        )
    banks = max(2 if width >= 17 else 1, -(-robots // (4 * (height - 2))))
    margin = 3 * banks + 1
    if width - 2 * margin < 1:
        raise InputError(
            f"parking for {robots} robots leaves no room for shelves; use a larger floor"
        )
    cells = np.full((height, width), FREE)
    for x in range(1, margin - 1):
        if x % 3:
            cells[1:-1, x] = cells[1:-1, -1 - x] = PARKING
    for y in range(2, height - 2, 4):
        for x in range(margin, width - margin):
            if (x - margin) % (shelf_length + 1) < shelf_length:
                cells[y - 1 : y + 2, x] = TASK_CELL, BLOCKED, TASK_CELL
    return _warehouse(cells)


def random_kiva_floor(generator: random.Random) -> Warehouse:
    """Well-formed, with some endpoints made into pillars."""
    size = generator.randint(11, 22), generator.randint(5, 13)
    warehouse = kiva_floor(*size, shelf_length=generator.randint(2, 6))
    cells = np.array([list(row) for row in warehouse.grid])
    for y, x in np.argwhere(cells == PARKING):
        cells[y, x] = generator.choices((PARKING, TASK_CELL, BLOCKED), (6, 2, 1))[0]
    cells[1, 1] = cells[1, -2] = cells[-2, 1] = PARKING
    return _warehouse(cells)


def random_maze(generator: random.Random) -> Warehouse:
    """Not well-formed: one-wide aisles with dead ends and a few loops, some of them one-way.

    Any cell may be a task cell, and there is one named station.
    """
    columns, rows = generator.randint(4, 8), generator.randint(3, 6)
    cells = np.full((2 * rows - 1, 2 * columns - 1), BLOCKED)
    cells[0, 0], trail = FREE, [(0, 0)]
    while trail:
        x, y = trail[-1]
        ways = [
            (dx, dy)
            for dx, dy in ARROWS.values()
            if 0 <= x + 2 * dx < cells.shape[1] and 0 <= y + 2 * dy < cells.shape[0]
            if cells[y + 2 * dy, x + 2 * dx] == BLOCKED or generator.random() < 0.05
        ]
        if not ways:
            trail.pop()
            continue
        dx, dy = generator.choice(ways)
        cells[y + dy, x + dx] = cells[y + 2 * dy, x + 2 * dx] = FREE
        trail.append((x + 2 * dx, y + 2 * dy))
    # A two-wide lane down one side gives room to park.
    cells = np.hstack([np.full((len(cells), 2), FREE), cells])
    warehouse = with_parking(_warehouse(cells), generator.randint(2, 8))

    cells = np.array([list(row) for row in warehouse.grid])
    free = np.flatnonzero(cells == FREE).tolist()
    task_cells = generator.sample(free, max(2, len(free) // 4))
    cells.flat[task_cells] = TASK_CELL
    warehouse = Warehouse(_warehouse(cells).grid, stations={"packing": task_cells[0]})
    before = Floor(warehouse)
    for cell in generator.sample(free, generator.choice((0, 8))):
        lanes = {**warehouse.one_way, cell: generator.choice(list(ARROWS))}
        trial = Warehouse(warehouse.grid, stations=warehouse.stations, one_way=lanes)
        after = Floor(trial)
        if (after.road == before.road).all() and (after.parking == before.parking).all():
            warehouse = trial
    return warehouse
