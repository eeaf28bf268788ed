"""How a trace describes its floor: as a grid in format 1, or as a roadmap in format 2."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse


def floor_in_a_trace(layout: Layout) -> tuple[Sequence[object], dict[str, Any]]:
    """What the trace calls each cell, and the trace's keys that describe the floor."""
    places, floor = _roadmap(layout) if isinstance(layout, Roadmap) else _grid(layout)
    if layout.doors:
        floor["doors"] = {n: [places[cell] for cell in cells] for n, cells in layout.doors.items()}
    return places, floor


def _grid(warehouse: Layout) -> tuple[Sequence[object], dict[str, Any]]:
    assert isinstance(warehouse, Warehouse)
    places = [list(warehouse.xy(cell)) for cell in range(warehouse.size)]
    floor: dict[str, Any] = {"format": 1, "grid": list(warehouse.grid)}
    if warehouse.one_way:
        floor["one_way"] = [[*places[cell], way] for cell, way in sorted(warehouse.one_way.items())]
    if warehouse.no_moves:
        floor["no_moves"] = [[*places[a], *places[b]] for a, b in sorted(warehouse.no_moves)]
    if warehouse.storage.any():
        floor["stations"] = {name: places[cell] for name, cell in warehouse.stations.items()}
        floor["pod_size"] = warehouse.pod_size
    return places, floor


def _roadmap(roadmap: Roadmap) -> tuple[Sequence[object], dict[str, Any]]:
    """A node is called by its id, and a point along an edge by `#` and its number."""
    names: list[str] = []
    taken: Counter[str] = Counter()
    for cell in range(roadmap.size):
        name = roadmap.node_id(cell) or f"#{cell}"
        while taken[name]:
            name += f"#{cell}"
        taken[name] += 1
        names.append(name)
    places: dict[str, dict[str, Any]] = {}
    for cell, name in enumerate(names):
        x, y = roadmap.centre(cell)
        more = {"level": roadmap.level_of(cell), "mark": roadmap.marks[cell].strip(".")}
        places[name] = {"at": [round(x, 6), round(y, 6)]} | {k: v for k, v in more.items() if v}
    moves = [
        [names[cell], names[to], *([round(x, 6), round(y, 6)] for x, y in link.way.through)]
        for (cell, to), link in roadmap.cells.links.items()
        if not link.way.ride
    ]
    floor = {"format": 2, "lane_width_m": roadmap.lane_width, "places": places, "moves": moves}
    more_keys = {
        "stations": {name: names[cell] for name, cell in roadmap.stations.items()},
        "lifts": {name: [names[c] for c in lift.cells] for name, lift in roadmap.lifts.items()},
        "blocks": {name: [names[c] for c in cells] for name, cells in roadmap.block_cells.items()},
    }
    return names, floor | {key: value for key, value in more_keys.items() if value}
