"""What a trial does to its floor: it adds doors at the start, and edits the floor under way."""

import random
from dataclasses import replace

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import BLOCKED, FREE, POD, STORAGE, TASK_CELL, Layout
from mapd_coordinator.model.layouts import pod_floor
from mapd_coordinator.model.roadmap.generated import random_roadmap
from mapd_coordinator.model.roadmap.graph import Edge
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.roadmap.stays import RoadmapStays
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.model.work import StationWork
from mapd_coordinator.sim.faults.tight_floors import robots_can_pass

_ROOMY = 14
"""Parking cells."""


def roadmap_with_room(chance: random.Random, robots: int) -> Roadmap:
    """One with parking for two or more, none of which is in the way."""
    while True:
        roadmap = random_roadmap(chance, chance.randint(2, robots))
        if not RoadmapStays(roadmap).in_the_way.any() and Floor(roadmap).task_cell_count >= 2:
            return roadmap


def random_pod_floor(chance: random.Random, robots: int) -> Layout:
    """A small one. Some stations have no lane or wait for a picker, and some storage is deep."""
    layout = pod_floor(chance.randint(1, 2), chance.randint(1, 2), chance.randint(1, 2), robots)
    width, rows = layout.width, list(layout.grid)
    if len(rows) > 9 and chance.random() < 0.5:
        rows[4] = "".join(STORAGE if mark in (POD, STORAGE) else FREE for mark in rows[3])
    cell = (len(rows) - 2) * width + width - 1
    rows[-2] = rows[-2][:-1] + TASK_CELL
    stations = {**layout.stations, "No lane": cell}
    work = {name: StationWork(confirm=chance.random() < 0.3) for name in stations}
    return Warehouse(tuple(rows), stations=stations, one_way=layout.one_way, station_work=work)


def with_doors(layout: Layout, chance: random.Random) -> Layout:
    floor = Floor(layout)
    cells = np.flatnonzero(floor.road & ~floor.doors & layout.marked(FREE)).tolist()
    cells = [cell for cell in cells if not isinstance(layout, Roadmap) or layout.node_id(cell)]
    chosen = chance.sample(cells, min(len(cells), chance.randint(1, 3)))
    doors = {f"door {n}": (cell,) for n, cell in enumerate(chosen)}
    if isinstance(layout, Roadmap):
        return replace(layout, door_nodes=doors)
    return layout.changed(doors=doors)


def edited(layout: Layout, chance: random.Random) -> Layout | None:
    """With one more shelf or edge, or as it is. None if the edit drawn would cut something off.

    Every cell of `layout` keeps its number.
    """
    old, is_changed = Floor(layout), chance.random() < 0.8
    if isinstance(layout, Roadmap):
        start, end = chance.sample(np.flatnonzero(~old.doors[: len(layout.nodes)]).tolist(), 2)
        if not is_changed or layout.level_of(start) != layout.level_of(end):
            return layout
        roadmap = replace(layout, edges=(*layout.edges, Edge(start, end)))
        stays = RoadmapStays(roadmap)
        return (
            roadmap
            if (stays.parking & ~stays.in_the_way)[: layout.size][old.parking].all()
            else None
        )
    shelf = np.zeros(layout.size, bool)
    shelf[chance.choice(np.flatnonzero(old.road).tolist())] = is_changed
    new = Floor(layout.marking(shelf & ~old.doors & ~old.stations, BLOCKED))
    is_whole = (new.road == old.road & new.drivable).all() and (new.parking == old.parking).all()
    is_whole &= (new.storage.at_an_aisle == old.storage.at_an_aisle).all()
    return new.warehouse if is_whole and _robots_still_pass(old, new) else None


def _robots_still_pass(old: Floor, new: Floor) -> bool:
    """The proof is slow on a floor with much parking, where robots have room enough."""
    return old.parking.sum() > _ROOMY or robots_can_pass(new) or not robots_can_pass(old)
