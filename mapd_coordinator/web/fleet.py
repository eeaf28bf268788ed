"""What the HTTP API needs of a running fleet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Cell, Layout
from mapd_coordinator.model.task import TaskState

Record = dict[str, Any]
Place = str | tuple[int, int]
"""A station's name, a node's id, or a grid's cell."""


class Reservation(NamedTuple):
    """What a viewer needs of a robot, beyond its record."""

    number: int
    pose_age: float
    cells: Sequence[Cell]
    released: int


class View(NamedTuple):
    """The fleet at one moment."""

    heard: float
    """On the monotonic clock."""
    warehouse: Layout
    status: Record
    """As `mapd status --json` gives it."""
    reservations: list[Reservation]
    """Of its robots, and then its outsiders."""
    tasks: list[Record]
    """The first of the unfinished ones."""
    clock: float
    speedup: float
    namespace: str
    policy: str
    closed: Sequence[Cell] = ()
    pod_cells: Sequence[Cell] = ()
    """The cells on which pods stand."""


class Events(NamedTuple):
    events: list[Record]
    last: int


class TaskPage(NamedTuple):
    tasks: list[Record]
    next: int | None


class Fleet(Protocol):
    """All but the first two block. They raise `Refused`, or `RunError` if no server answers.

    `by` says who gives a command, and `given` when, on the monotonic clock.
    """

    def view(self) -> View | None:
        """The same object until there is a newer one."""

    @property
    def heard(self) -> float:
        """When the newest state came, on the monotonic clock."""

    def submit(self, orders: Sequence[Record]) -> list[Record | Refused]: ...

    def cancel(self, task_id: str, by: str) -> Record: ...

    def task(self, task_id: str) -> Record: ...

    def tasks(self, states: Sequence[TaskState], first: int, limit: int) -> TaskPage: ...

    def events(self, after: int, limit: int) -> Events: ...

    def commands(self, before: int, limit: int) -> list[Record]: ...

    def command_robot(
        self, name: str, command: str, place: Place | None, by: str, given: float
    ) -> None: ...

    def set_area(self, corners: tuple[Place, Place], closed: bool, by: str, given: float) -> str:
        """Returns a warning, or an empty string."""

    def set_stopped(self, stopped: bool, by: str, given: float) -> None: ...

    def reload_map(self, by: str) -> Record: ...

    def pods(self) -> list[Record]: ...

    def set_pod(self, name: str, cell: tuple[int, int] | None, by: str) -> None:
        """A `cell` of None takes the pod off the floor."""

    def end_visit(self, station: str, task_id: str, by: str, given: float) -> None:
        """One of `station` and `task_id` may be empty."""

    def journal(self) -> Path:
        """Raises `InputError` if it is on another computer."""
