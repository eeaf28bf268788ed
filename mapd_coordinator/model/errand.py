"""Somewhere to go that is no task."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.route import Action
from mapd_coordinator.model.warehouse import Cell

ANY_CHARGER = -1
"""The cell of a robot that waits to be given one."""


class Purpose(IntEnum):
    """The journal and msg/RobotRecord have the values."""

    VISIT = 1
    """An operator has sent it."""
    TOP_UP = 2
    """It is idle."""
    CHARGE = 3
    """It will run low."""
    FULL_CHARGE = 4
    """An operator has sent it to charge."""


class Errand(NamedTuple):
    """It starts once the robot's task is over, and until it ends the robot takes no other."""

    purpose: Purpose
    cell: Cell
    docked: bool = False
    """It has confirmed the start of its charge."""

    @property
    def is_to_charge(self) -> bool:
        return self.purpose != Purpose.VISIT

    @property
    def action(self) -> Action:
        return Action.CHARGE if self.is_to_charge else Action.VISIT


def errand_of(numbers: Sequence[int]) -> Errand | None:
    """From its fields as they are stored and sent; None from none."""
    return Errand(Purpose(numbers[0]), numbers[1], bool(numbers[2])) if numbers else None
