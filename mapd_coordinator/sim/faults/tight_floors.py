"""Floors with hardly room to pass: a corridor with a few bays, and no spare parking."""

import random

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import BLOCKED, CHARGER, FREE, PARKING, TASK_CELL
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.passing.warnings import passing_warnings


def random_tight_floor(chance: random.Random, *, with_charger: bool) -> Warehouse:
    """Each parking cell is meant for a robot. `mapd check` would not warn of the floor."""
    while True:
        length = chance.randint(5, 10)
        cells = np.full((3, length), BLOCKED)
        cells[1] = chance.choices((FREE, TASK_CELL), (3, 1), k=length)
        # Bays are never side by side, so each is a dead end, as are the corridor's two ends.
        bays = [(y, x) for y in (0, 2) for x in range(1 + chance.randrange(2), length - 1, 2)]
        dead_ends = [(1, 0), (1, length - 1), *chance.sample(bays, chance.randint(1, len(bays)))]
        chance.shuffle(dead_ends)
        robots = chance.randint(2, min(4, len(dead_ends)))
        for number, place in enumerate(dead_ends):
            cells[place] = PARKING if number < robots else chance.choice((FREE, TASK_CELL))
        if with_charger:
            cells[dead_ends[0]] = CHARGER
        floor = Floor(warehouse := Warehouse(tuple("".join(row) for row in cells)))
        if floor.marked_task_cells.sum() >= 2 and robots_can_pass(floor):
            return warehouse


def robots_can_pass(floor: Floor) -> bool:
    """Even with a robot on every parking cell."""
    return not any(passing_warnings(floor, np.flatnonzero(floor.parking).tolist()))
