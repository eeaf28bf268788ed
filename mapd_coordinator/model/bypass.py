"""Where robots can stay on a grid without blocking traffic."""

import heapq
from collections.abc import Iterable

from mapd_coordinator.model.layout import ANY_PARKING, BLOCKED, TASK_CELL, Cell, Mask
from mapd_coordinator.model.regions import beside, main_region
from mapd_coordinator.model.stays import Stays
from mapd_coordinator.model.storage import Storage
from mapd_coordinator.model.warehouse import ARROWS, Warehouse

_RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))
_NEAR, _WITHIN_A_BLOCK = 24, 150
"""How many cells are looked at for a way round."""


class GridStays(Stays):
    """Parking that cannot be entered and left without passing other parking is not used.

    Empty robots may stay under pods, so storage that borders the road counts as parking.
    """

    is_tight = False
    why_out_of_reach = "cannot be reached and left without driving through shelves or parking"
    why_cut_off = "is cut off from the task cells by shelves or other parking"

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse, exits = warehouse, warehouse.exits
        marked = warehouse.marked(ANY_PARKING)
        self.road = warehouse.aisles
        self.parking = marked & beside(exits, self.road)
        self.in_reach = self.road | self.parking
        if warehouse.storage.any():
            storage = Storage(warehouse, self.road)
            self.parking |= storage.at_an_aisle & storage.no_through
            self.in_reach |= main_region(exits, self.road | storage.cells, self.road)

    def is_well_formed(self) -> bool:
        warehouse, exits = self._warehouse, self._warehouse.exits
        if warehouse.storage.any():
            return False
        endpoints = warehouse.marked(ANY_PARKING + TASK_CELL)
        road = main_region(exits, ~warehouse.marked(BLOCKED) & ~endpoints)
        return bool(beside(exits, road)[endpoints].all())

    def extended(self, stays: Mask, cells: Iterable[Cell], *, far: bool = False) -> Mask:
        road, stays = self.road & ~stays, stays.copy()
        for cell in filter(road.item, cells):
            if (bypassed if far else easily_bypassed)(self._warehouse, cell, road, stays):
                road[cell], stays[cell] = False, True
        return stays


def easily_bypassed(warehouse: Warehouse, cell: Cell, road: Mask, safe: Mask) -> bool:
    """Whether traffic gets round a cell within the eight cells about it. `safe` are the stays.

    Where some moves between neighbours are missing, any way round that is close by will do.
    """
    if warehouse.no_moves:
        return bypassed(warehouse, cell, road, safe, _NEAR)
    ring = _about(warehouse, cell, _RING)
    if any(near in warehouse.one_way for near in (cell, *ring)):
        return False
    on_road = [near >= 0 and bool(road[near]) for near in ring]
    # Each side that is not joined to the next one by their corner ends a stretch of road.
    stretches = sum(
        on_road[i] and not (on_road[i + 1] and on_road[(i + 2) % 8]) for i in range(0, 8, 2)
    )
    if stretches > 1 or not any(on_road[::2]):
        return False
    return _keep_a_way(warehouse, cell, road, [c for c in ring[::2] if c >= 0 and safe[c]])


def bypassed(
    warehouse: Warehouse, cell: Cell, road: Mask, safe: Mask, most: int = _WITHIN_A_BLOCK
) -> bool:
    """Whether traffic gets round a cell at all, for example round a block of shelves."""
    exits, sides = warehouse.exits, [c for c in _about(warehouse, cell, ARROWS.values()) if c >= 0]
    entries = [near for near in sides if road[near] and cell in exits[near].tolist()]
    onward = {near for near in exits[cell].tolist() if near >= 0 and road[near]}
    is_two_way = not (warehouse.one_way or warehouse.no_moves)
    x, y = warehouse.xy(cell)
    for entry in entries[:1] if is_two_way else entries:
        # The cells nearest to it come first, which follows the edge of whatever is in the way.
        frontier, seen = [(0, entry)], {entry, cell, -1}
        while not onward <= seen:
            if not frontier or len(seen) > most:
                return False
            for to in exits[heapq.heappop(frontier)[1]].tolist():
                if to not in seen and road.item(to):
                    seen.add(to)
                    row, column = divmod(to, warehouse.width)
                    heapq.heappush(frontier, (abs(column - x) + abs(row - y), to))
    stays = [near for near in sides if safe[near]]
    return bool(entries and onward) and _keep_a_way(warehouse, cell, road, stays)


def _about(warehouse: Warehouse, cell: Cell, offsets: Iterable[tuple[int, int]]) -> list[Cell]:
    """-1 for what is off the map."""
    x, y = warehouse.xy(cell)
    return [
        warehouse.cell(x + dx, y + dy) if warehouse.contains(x + dx, y + dy) else -1
        for dx, dy in offsets
    ]


def _keep_a_way(warehouse: Warehouse, cell: Cell, road: Mask, stays: list[Cell]) -> bool:
    """Whether each stay has a way onto the road and back that does not use this cell."""
    return all(
        any(
            way not in (cell, -1) and road[way] and stay in warehouse.exits[way]
            for way in warehouse.exits[stay]
        )
        for stay in stays
    )
