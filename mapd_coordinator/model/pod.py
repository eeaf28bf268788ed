"""Pods: the shelves that robots lift and bring to stations."""

from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell

OFF_THE_FLOOR = -1
"""The cell of a pod that an operator has taken out of use."""
MAX_PODS_IN_AN_ORDER = 100


class Pod(NamedTuple):
    name: str
    cell: Cell
    """Where it stands. While it is carried, where it was lifted."""
    robot: str = ""
    """The robot that carries it."""
    in_doubt: bool = False
    """Its trip broke off, so it may not be where `cell` says. It is not used until that is set."""
    demand: float = 0.0
    """How many orders it has served, with older orders counting less."""

    @property
    def stands(self) -> bool:
        return not self.robot and self.cell != OFF_THE_FLOOR


class Handling(IntEnum):
    """The journal stores the values."""

    PUT = 0
    """It was there from the start, or a person has put it there or taken it off the floor."""
    LIFT = 1
    SET_DOWN = 2


class PodEvent(NamedTuple):
    """One entry in a pod's history. `step` is the plan step at which the handling ended."""

    pod: str
    handling: Handling
    route_id: int
    cell: Cell
    step: int
