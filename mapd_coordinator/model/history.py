"""What has happened in a fleet, for traces and measures."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Cell, Layout, Pose
from mapd_coordinator.model.pod import PodEvent
from mapd_coordinator.model.task import TaskRecord

Trace = dict[str, Any]
Tracks = dict[str, NDArray[np.float64]]
"""By robot, rows of time, x, y and yaw, in the map frame. Between long gaps it stands."""
TrackLevels = dict[str, list[tuple[float, str]]]
"""By robot, the time and the level of its first row, and of each row that has a new level."""
TrackPods = dict[str, list[tuple[float, str]]]
"""By robot, the time of each row at which its pod changes, and the new pod; empty for none."""
OnPoses = Callable[[float, Mapping[str, tuple[Pose, str]], Mapping[str, str]], None]
"""Takes the seconds from a run's start, each robot's pose and level, and the lifted pods."""


class Move(NamedTuple):
    """A released waypoint."""

    route_id: int
    cell: Cell
    step: int


class Level(NamedTuple):
    """Of a robot's battery."""

    route_id: int
    step: int
    level: float


class Membership(NamedTuple):
    """One robot's time in the fleet, in plan steps."""

    route_id: int
    robot: str
    start: Cell
    joined: int
    left: int | None = None


class History(Protocol):
    def first_step(self) -> int:
        """What happened before it has been pruned."""

    def ground(self, warehouse: Layout) -> Layout:
        """The floor that its cells are on: the present one, with all that earlier ones had."""

    def levels(self) -> Iterable[Level]: ...

    def pod_events(self) -> Iterable[PodEvent]:
        """In the order in which they happened."""

    def records(self) -> Iterable[TaskRecord]:
        """In order of number."""

    def memberships(self) -> Iterable[Membership]: ...

    def moves(self) -> Iterable[Move]:
        """Each robot's in the order driven."""
