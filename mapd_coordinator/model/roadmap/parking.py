"""Chooses parking and task nodes for a roadmap that marks too few."""

from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import FREE, PARKING, TASK_CELL, Cell, Mask
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.roadmap.stays import (
    ANY_DETOUR,
    CLOSE_BY,
    WITHIN_A_BLOCK,
    RoadmapStays,
    fits_beside,
)
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS

_NODES_PER_PARKING = 15


class Parked(NamedTuple):
    roadmap: Roadmap
    added: list[Cell]
    given_up: list[Cell]
    """The marked parking that is in the way of traffic, and is not needed."""


def with_parking(roadmap: Roadmap, robots: int) -> Parked:
    """With parking for `robots`; and, if the roadmap marks none, for a fleet that suits its size.

    Dead ends come first, then nodes with ever longer ways round. Nodes that traffic cannot get
    round are used only if `robots` need them.
    """
    floor, stays = Floor(roadmap), RoadmapStays(roadmap)
    is_node = np.arange(roadmap.size) < len(roadmap.nodes)
    road, clear = stays.road_with(stays.parking), stays.parking & ~stays.in_the_way
    if floor.task_cell_count < 2:
        road.needed |= {cell for cell in road.cells if is_node[cell]}
    usable = is_node & floor.in_reach & ~floor.doors & ~floor.marked_parking
    # Multiples of the golden ratio spread the nodes evenly over the floor.
    nodes = sorted(np.flatnonzero(usable).tolist(), key=lambda cell: cell * 0.6180339887 % 1)
    free = [cell for cell in nodes if not floor.marked_task_cells[cell]]
    suited = max(min(DEFAULT_ROBOTS, len(free) // 5), len(free) // _NODES_PER_PARKING, 1)
    wanted = max(robots, 1 if clear.any() else suited)
    added: list[Cell] = []
    for cells, most, enough in (
        (filter(road.is_dead_end, free), CLOSE_BY, wanted),
        (free, CLOSE_BY, wanted),
        (free, WITHIN_A_BLOCK, max(robots, min(wanted, 3))),
        (free, ANY_DETOUR, max(robots, 1)),
        (filter(road.is_dead_end, nodes), CLOSE_BY, max(robots, 1)),
    ):
        missing = enough - int(clear.sum())
        for cell in cells:
            if len(added) < missing and road.take(cell, most):
                added.append(cell)
    parking = clear | (stays.in_the_way & ~roadmap.marked(PARKING))
    parking[added] = True
    # The last resort: first the marked parking, and stations last.
    for cell in dict.fromkeys((*np.flatnonzero(stays.in_the_way).tolist(), *free, *nodes)):
        if parking.sum() >= max(robots, 1):
            break
        parking[cell] |= fits_beside(roadmap, parking, cell)
    new, given_up = parking & ~floor.marked_parking, stays.in_the_way & ~parking
    return Parked(
        roadmap.marking(new, PARKING).marking(given_up, FREE), _cells(new), _cells(given_up)
    )


def with_task_nodes(roadmap: Roadmap) -> Roadmap:
    """Random tasks then use every node of the road that is not in a door or a lift."""
    floor = Floor(roadmap)
    return roadmap.marking(
        floor.road & floor.for_loads & ~floor.doors & roadmap.marked(FREE), TASK_CELL
    )


def _cells(mask: Mask) -> list[Cell]:
    cells: list[Cell] = np.flatnonzero(mask).tolist()
    return cells
