"""A floor as floor_view.js draws it, for the replay page, the live page and the editor.

A grid's plan has the keys of `grid_plan`. A roadmap's plan knows places by their cell numbers:

- `places`: for each cell its `name`, `at` in metres, and where they apply `level`, `mark`, `node`;
- `lanes`: `[from, to, is one-way, point of the curve, ...]`, once for both directions;
- `stations`, `doors`, `lifts`: the cell or the cells of each, by name;
- `levels`, `lane_width`, and an `origin` near the places, since a canvas has few digits.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report import colours
from mapd_coordinator.report.trace_floor import floor_in_a_trace

FLOOR_SCRIPTS = tuple(
    Path(__file__).with_name(f"{name}.js")
    for name in ("floor_view", "grid_floor", "roadmap_floor", "pod_view")
)
_NAMED = ("shelf", "task_cell", "parking", "charger", "door", "lift", "station", "load", "alert")
_OF_PODS = ("storage", "pod", "carried_pod")
COLOURS = {name: colours.in_hex(getattr(colours, name.upper())) for name in (*_NAMED, *_OF_PODS)}


def floor_plan(layout: Layout) -> dict[str, Any]:
    if isinstance(layout, Warehouse):
        return grid_plan(layout)
    return plan_of_a_trace(floor_in_a_trace(layout)[1])


def cell_numbers(trace: Mapping[str, Any]) -> Callable[[Any], int]:
    """From a place in a trace to its cell in the trace's plan."""
    if trace["format"] == 1:
        width = len(trace["grid"][0])
        return lambda place: int(place[1] * width + place[0])
    return {name: cell for cell, name in enumerate(trace["places"])}.__getitem__


def plan_of_a_trace(trace: Mapping[str, Any]) -> dict[str, Any]:
    if trace["format"] == 1:
        keys = ("grid", "one_way", "doors", "no_moves", "stations", "pod_size")
        return {key: trace[key] for key in keys if key in trace}
    cells = {name: cell for cell, name in enumerate(trace["places"])}
    places = [
        place | {"name": name} | ({} if re.fullmatch(r"(#\d+)+", name) else {"node": True})
        for name, place in trace["places"].items()
    ]
    moves = {(cells[start], cells[end]): through for start, end, *through in trace["moves"]}
    return {
        "places": places,
        "lanes": [
            [start, end, (end, start) not in moves, *through]
            for (start, end), through in moves.items()
            if start < end or (end, start) not in moves
        ],
        "stations": {name: cells[place] for name, place in trace.get("stations", {}).items()},
        **{
            key: {name: [cells[p] for p in its] for name, its in trace.get(key, {}).items() if its}
            for key in ("doors", "lifts")
        },
        "levels": list(dict.fromkeys(place.get("level", "") for place in places)),
        "lane_width": trace["lane_width_m"],
        "origin": places[0]["at"],
    }


def grid_plan(warehouse: Warehouse) -> dict[str, Any]:
    xy = warehouse.xy
    return {
        "grid": list(warehouse.grid),
        "cell_size": warehouse.cell_size,
        "origin": list(warehouse.origin),
        "one_way": [[*xy(cell), arrow] for cell, arrow in warehouse.one_way.items()],
        "stations": {name: xy(cell) for name, cell in warehouse.stations.items()},
        "doors": {name: list(map(xy, cells)) for name, cells in warehouse.doors.items()},
        "no_moves": [[*xy(cell), *xy(to)] for cell, to in sorted(warehouse.no_moves)],
        "tasks_anywhere": warehouse.tasks_anywhere,
    } | ({"pod_size": warehouse.pod_size} if warehouse.storage.any() else {})


def missing_moves(warehouse: Warehouse) -> Iterator[list[tuple[float, float]]]:
    """Lines among the cells' x and y: a bar for no edge, and a chevron for a one-way edge."""
    for cell, to in sorted(warehouse.no_moves):
        (x0, y0), (x1, y1) = warehouse.xy(cell), warehouse.xy(to)
        x, y, dx, dy = (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0
        half, bend = (0.2, 0.1) if cell in warehouse.exits[to] else (0.5, 0.0)
        ends = [(x + side * dy + bend * dx, y + side * dx + bend * dy) for side in (-half, half)]
        yield [ends[0], (x - bend * dx, y - bend * dy), ends[1]]
