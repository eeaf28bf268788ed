"""Chooses the C++ kernel where it was built, and the Python reference elsewhere."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from mapd_coordinator.planning.search.reference import Search
from mapd_coordinator.planning.state.travel_times import TravelTimes

__all__ = ["USING_KERNEL", "Search", "TravelTimes"]

try:
    _kernel = import_module("mapd_coordinator._kernel")
    USING_KERNEL = os.environ.get("MAPD_KERNEL") != "0"
except ModuleNotFoundError:
    USING_KERNEL = False

if USING_KERNEL and not TYPE_CHECKING:
    TravelTimes, Search = _kernel.TravelTimes, _kernel.Search
