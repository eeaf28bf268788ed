"""`mapd map generate`."""

import argparse
import random
from dataclasses import replace

import numpy as np

from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.maps.grid import check_size
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import PARKING, START
from mapd_coordinator.model.layouts import kiva_floor, pod_floor, pod_floor_within
from mapd_coordinator.model.scenario import choose_starts
from mapd_coordinator.model.warehouse import Warehouse

_WITH_SHELVES = {"width": 35, "height": 21, "shelf_length": 10}
_WITH_PODS = {"width": 39, "height": 24, "shelf_length": 5}
_STATIONS, _FILL, _LEAST_PARKING = 4, 0.9, 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name, default in _WITH_SHELVES.items():
        text = f"cells (default {default}, or {_WITH_PODS[name]} with --pods)"
        add(f"--{name.replace('_', '-')}", type=int, help=text)
    add("--robots", type=int, metavar="N", help="make room to park so many, and mark their starts")
    add("--seed", type=int, metavar="S", help="for the starts")
    add("--pods", action="store_true", help="blocks of pods, and stations with lanes to queue in")
    add("--stations", type=int, metavar="N", help=f"with --pods (default {_STATIONS}, if they fit)")
    add("--fill", type=float, metavar="SHARE", help=f"of the storage, with pods (default {_FILL})")


def generate(options: argparse.Namespace) -> Warehouse:
    source = shared.source(options)
    sizes = (_WITH_PODS if options.pods else _WITH_SHELVES) | shared.given(options, _WITH_PODS)
    width, height, length = sizes.values()
    check_size("--width and --height", width, height)
    if options.pods:
        warehouse = _with_pods(width, height, length, options, source)
    else:
        for name in shared.given(options, ("stations", "fill")):
            raise InputError(f"--{name} needs --pods")
        warehouse = _with_shelves(width, height, length, source)
    return replace(warehouse, cell_size=source.cell_size or 1.0)


def _with_shelves(width: int, height: int, length: int, source: Source) -> Warehouse:
    warehouse = kiva_floor(width, height, robots=source.robots or 0, shelf_length=length)
    parking = np.flatnonzero(warehouse.marked(PARKING)).tolist()
    starts = np.zeros(warehouse.size, bool)
    starts[random.Random(source.seed).sample(parking, source.robots or 0)] = True
    return warehouse.marking(starts, START)


def _with_pods(
    width: int, height: int, length: int, options: argparse.Namespace, source: Source
) -> Warehouse:
    """As many whole blocks as fit, so the floor may be a little smaller than is asked."""
    if length < 1:
        raise InputError(f"--shelf-length must be 1 or more, not {length}")
    columns, rows, most = pod_floor_within(width, height, length)
    if min(columns, rows, most) < 1:
        raise InputError(
            f"{width} x {height} cells have no room for a block of pods {length} long and a "
            "station; use a larger floor"
        )
    stations = min(_STATIONS, most) if options.stations is None else options.stations
    if not 1 <= stations <= most:
        raise InputError(f"--stations must be from 1 to {most} on a floor {width} cells wide")
    robots, fill = source.robots or 0, _FILL if options.fill is None else options.fill
    parking = max(robots, _LEAST_PARKING)
    warehouse = pod_floor(columns, rows, stations, parking, block_length=length, fill=fill)
    return replace(warehouse, listed_starts=choose_starts(Floor(warehouse), robots, source.seed))
