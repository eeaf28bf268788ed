"""Generated floors."""

import random

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.endpoints import with_parking
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import BLOCKED, FREE, PARKING, POD, STORAGE, TASK_CELL
from mapd_coordinator.model.warehouse import ARROWS, Warehouse
from mapd_coordinator.model.work import StationWork

_QUEUE, _PICK_STEPS = 6, 17
"""The cells of a station's lane, and its usual work: 10 s at the default speed."""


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


def pod_floor_within(width: int, height: int, block_length: int) -> tuple[int, int, int]:
    """The most blocks across, blocks down and stations of a `pod_floor` of at most this size."""
    return (width - 3) // (block_length + 1), (height - 6) // 3, (width - 1) // (_QUEUE + 3)


def pod_floor(
    columns: int,
    rows: int,
    stations: int = 4,
    robots: int = 32,
    *,
    block_length: int = 5,
    fill: float = 0.9,
) -> Warehouse:
    """A Kiva warehouse with so many blocks of storage across and down, each two cells deep.

    The share `fill` of the storage cells have pods.

    The stations are along the bottom, each at the end of a one-way lane that robots queue in and
    drive on from. The lane goes straight on for two cells, since a robot that must at once brake
    for a turn is slow to leave. Parking is along the top, and robots can wait under pods too.
    """
    if min(columns, rows, stations, block_length) < 1 or robots < 0:
        raise InputError("a pod floor needs a block of storage and a station at least")
    if not 0 < fill <= 1:
        raise InputError(f"the share of storage with pods is above 0 and up to 1, not {fill:g}")
    period = block_length + 1
    width, lane = max(period * columns + 3, stations * (_QUEUE + 3) + 1), 3 * rows + 4
    cells = np.full((lane + 2, width), FREE)
    cells[0], cells[lane:] = BLOCKED, BLOCKED
    spaces = np.linspace(0, width - 1, min(robots, width)).round().astype(int)
    cells[0, spaces] = PARKING
    left = (width - period * columns + 1) // 2
    storage = [
        (y, x)
        for y in range(2, 3 * rows + 2)
        for x in range(left, left + period * columns)
        if (y - 2) % 3 < 2 and (x - left) % period < block_length
    ]
    # Multiples of the golden ratio spread the empty cells evenly.
    scatter = np.arange(len(storage)) * 0.6180339887 % 1
    for place, has_pod in zip(storage, scatter >= min(1 - fill, scatter.max()), strict=True):
        cells[place] = POD if has_pod else STORAGE
    cells[lane - 1] = FREE
    names, one_way = {}, {}
    for number in range(stations):
        first = (2 * number + 1) * width // (2 * stations) - (_QUEUE + 1) // 2
        way = [
            (lane, first),
            *((lane + 1, first + n) for n in range(_QUEUE + 1)),
            (lane, first + _QUEUE),
        ]
        for (y, x), arrow in zip(way, "v" + ">" * (_QUEUE + 1) + "^", strict=True):
            cells[y, x], one_way[y * width + x] = FREE, arrow
        cells[lane + 1, first + _QUEUE - 2] = TASK_CELL
        names[f"Station {number + 1}"] = (lane + 1) * width + first + _QUEUE - 2
    work = dict.fromkeys(names, StationWork(dwell=_PICK_STEPS))
    return Warehouse(_warehouse(cells).grid, stations=names, one_way=one_way, station_work=work)
