"""How busy each named station was in a run."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from mapd_coordinator.model.history import History
from mapd_coordinator.model.layout import Cell, Layout

_STATIONS_SHOWN = 8


def station_measures(warehouse: Layout, history: History, step_seconds: float) -> dict[str, Any]:
    """From the first task's release to the last one's end. Nothing if the map has no stations."""
    if not warehouse.stations:
        return {}
    visits, worked = Counter[Cell](), defaultdict[Cell, float](float)
    first, last = math.inf, 0.0
    for record in history.records():
        if record.finished and record.served:
            first, last = min(first, record.task.release), max(last, record.finished_at)
            for cell, steps in record.visits:
                visits[cell] += 1
                worked[cell] += steps
    span = max(1.0, last - first)
    stations = {
        name: {
            "visits": visits[cell],
            "visits_an_hour": 3600 * visits[cell] / span / step_seconds,
            "in_use": min(1.0, worked[cell] / span),
        }
        for name, cell in history.ground(warehouse).stations.items()
    }
    return {"stations": stations}


def stations_in_words(stations: Mapping[str, Mapping[str, float]]) -> list[str]:
    """A line for each of the busiest stations at which work took any time."""
    used = [name for name, use in stations.items() if use["in_use"]]
    busiest = sorted(used, key=lambda name: -stations[name]["in_use"])[:_STATIONS_SHOWN]
    lines = [
        f"{name:14} in use {use['in_use']:.0%} of the time, "
        f"{use['visits_an_hour']:.0f} visits an hour"
        for name, use in stations.items()
        if name in busiest
    ]
    more = len(used) - len(busiest)
    return [*lines, f"and {more} more stations; --json has them all"] if more else lines
