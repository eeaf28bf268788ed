"""A robot as the token server knows it."""

import re
from dataclasses import dataclass, fields
from enum import IntEnum
from operator import attrgetter

from mapd_coordinator.model.route import Route
from mapd_coordinator.model.warehouse import Cell

MAX_ROBOTS = 10_000
NAME_RULE = "a robot's name is a letter and up to 63 letters, digits or single underscores"


def robot_name(number: int) -> str:
    return f"robot_{number}"


def is_robot_name(name: str) -> bool:
    """Names become parts of topics, so they keep to what ROS allows there."""
    return re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name) is not None and "__" not in name


class Condition(IntEnum):
    """Only an active robot is planned for. The values are the constants of msg/RobotState."""

    ACTIVE = 0
    SILENT = 1
    STALLED = 2
    FAULTY = 3
    PAUSED = 4
    RETIRED = 5


@dataclass(slots=True, eq=False)
class Robot:
    """`rear`, `reached` and `released` are waypoint sequence numbers, and only ever grow."""

    name: str
    number: int
    """A small index, unique in the fleet."""
    route_id: int
    """Names this robot's time in the fleet, and with it the waypoint sequence."""
    route: Route
    revision: int = 0
    """Rises whenever the route changes."""
    released: int = 0
    """The last waypoint that it may drive to."""
    reached: int = 0
    """The last waypoint that it has arrived at, and done the work of."""
    rear: int = 0
    """The first waypoint whose cell it has not wholly left."""
    task: str = ""
    revocable: bool = True
    """Without a task, it may be given one before its route ends."""
    condition: Condition = Condition.SILENT
    paused: bool = False
    leaving: bool = False
    stray: Cell = -1
    """A cell outside its route where it says it is, or -1."""

    @property
    def anchor(self) -> Cell:
        """The cell from which any new plan starts."""
        return self.route.cell_at(self.released)

    @property
    def working(self) -> bool:
        """Work has been released to it and is not confirmed yet."""
        return self.reached < self.released and self.route.action_at(self.released) is not None

    @property
    def held_cells(self) -> set[Cell]:
        """Every cell that it may be in until it is released further."""
        cells = set(self.route.between(self.rear, self.released).cells)
        return cells | {self.stray} if self.stray >= 0 else cells

    def checked(self) -> "Robot":
        """Itself, as read from a file or a message. Raises `ValueError` if it makes no sense."""
        route, (first, second) = self.route, sorted((self.rear, self.reached))
        marks_fit = route.first <= first and second <= self.released <= route.last
        if len(route.cells) != len(route.steps) or not marks_fit or min(route.cells) < 0:
            raise ValueError(f"the route of {self.name[:80]!r} does not hold together")
        return self

    def copy(self) -> "Robot":
        return Robot(*_all_fields(self))


_all_fields = attrgetter(*(field.name for field in fields(Robot)))
