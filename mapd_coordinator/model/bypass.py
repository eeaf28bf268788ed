"""Whether a robot could stay on a cell of the road for ever. `safe` are the stays so far."""

import heapq
from collections.abc import Iterable

from mapd_coordinator.model.warehouse import ARROWS, Cell, Mask, Warehouse

_RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))
_NEAR, _WITHIN_A_BLOCK = 24, 150
"""How many cells are looked at for a way round."""


def easily_bypassed(warehouse: Warehouse, cell: Cell, road: Mask, safe: Mask) -> bool:
    """Whether traffic gets round it within the eight cells about it, or on a graph, close by."""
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
    """Whether every way through it has another, such as round a block of shelves."""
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
    """Onto the road and back, other than by that cell."""
    return all(
        any(
            way not in (cell, -1) and road[way] and stay in warehouse.exits[way]
            for way in warehouse.exits[stay]
        )
        for stay in stays
    )
