"""Chooses the C++ kernel where it was built, and the Python reference elsewhere."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from mapd_coordinator.planning.search.reference import Search
from mapd_coordinator.planning.state.travel_times import TravelTimes

__all__ = ["USING_KERNEL", "Search", "TravelTimes", "quickest"]
_Class = TypeVar("_Class", bound=type)

try:
    _kernel = import_module("mapd_coordinator._kernel")
    USING_KERNEL = os.environ.get("MAPD_KERNEL") != "0"
except ModuleNotFoundError:
    USING_KERNEL = False


def quickest(reference: _Class) -> _Class:
    """The kernel's class of the same name, if the kernel is in use."""
    return getattr(_kernel, reference.__name__) if USING_KERNEL else reference


if not TYPE_CHECKING:
    TravelTimes, Search = quickest(TravelTimes), quickest(Search)
