"""All that the check knows of the fleet."""

from collections.abc import Mapping
from typing import NamedTuple

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord


class Facts(NamedTuple):
    floor: Floor
    now: int
    headway: int
    robots: Mapping[str, Robot]
    records: Mapping[str, TaskRecord]
    """The unfinished tasks."""
    closed: frozenset[Cell]
    held: frozenset[Cell]
    """The cells of robots that are out of service or outside the fleet."""
    pod_cells: frozenset[Cell] = frozenset()
    """The cells with pods, or kept for pods, apart from storage that no load drives through."""
