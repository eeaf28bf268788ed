"""What passes between the fleet and a door."""

from enum import IntEnum
from typing import NamedTuple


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
