"""What passes between the fleet and a door."""

from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.layout import Layout


class DoorRequest(NamedTuple):
    """See msg/DoorRequest."""

    door: str
    id: int
    open: bool


class DoorState(NamedTuple):
    """See msg/DoorState."""

    door: str
    open: bool
    request_id: int = 0


class DoorCondition(IntEnum):
    """The values are the constants of msg/Door."""

    UNHEARD = 0
    CLOSED = 1
    OPENING = 2
    OPEN = 3
    STUCK = 4


def gate_name(layout: Layout, door: str) -> str:
    """What a message calls a door, or the lift whose landing it is."""
    if door in layout.landings:
        return f"the lift {layout.lift_at(layout.landings[door])}"
    return f"the door {door}"
