"""Chooses the C++ kernel where it was built, and the Python reference elsewhere.

The reference has one class for every layout. The kernel has a quicker case for grids.
"""

import os
from collections.abc import Mapping
from importlib import import_module
from typing import TypeVar

from mapd_coordinator.model.layout import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.search.reference import Search
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES, TravelTimes

__all__ = ["USING_KERNEL", "Search", "TravelTimes", "new_search", "new_travel_times", "quickest"]
_Class = TypeVar("_Class", bound=type)

try:
    _kernel = import_module("mapd_coordinator._kernel")
    USING_KERNEL = os.environ.get("MAPD_KERNEL") != "0"
except ModuleNotFoundError:
    USING_KERNEL = False


def quickest(reference: _Class, prefix: str = "") -> _Class:
    """The kernel's class of the same name after `prefix`, if the kernel is in use."""
    return getattr(_kernel, prefix + reference.__name__) if USING_KERNEL else reference


def new_travel_times(
    exits: Ints, shapes: Ints | None = None, cache_bytes: int = CACHE_BYTES
) -> TravelTimes:
    return quickest(TravelTimes, "Grid" if shapes is None else "Roadmap")(
        exits, shapes, cache_bytes
    )


def new_search(
    travel: TravelTimes,
    headway: int,
    taken_until: Indexes,
    loaded: TravelTimes | None = None,
    near: Mapping[Cell, tuple[Cell, ...]] | None = None,
    no_loads: Mask | None = None,
) -> Search:
    kind = quickest(Search, type(travel).__name__.removesuffix(TravelTimes.__name__))
    return kind(travel, headway, taken_until, loaded, near, no_loads)
