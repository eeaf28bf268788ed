"""What every floor plan is to the rest of the project: numbered cells, and moves between them.

A *cell* is a place where a robot can stand. There are two kinds of layout:

- a `Warehouse` is a grid, whose cells are squares;
- a `Roadmap` is any graph, whose cells are its nodes and points along its long edges.

The server, the policies and the drivers know only this interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.work import StationWork

Cell = int
"""A cell's number. On a grid it is `y * width + x`, counted from the top left."""
Point = tuple[float, float]
"""Metres in the map frame."""

Mask = NDArray[np.bool_]
Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]
"""For what indexes other arrays, which is several times quicker in this type."""

FREE, BLOCKED, TASK_CELL, PARKING, START, CHARGER = ".", "@", "e", "p", "r", "c"
ANY_PARKING = PARKING + START + CHARGER
POD, STORAGE = "s", "o"
"""A storage cell that starts with a pod on it, and one that starts empty."""
ANY_SIDE = -1
"""The heading of a robot that may be taken to face whichever way is best."""

_PLAIN_WORK = StationWork()
_Self = TypeVar("_Self", bound="Layout")


class Pose(NamedTuple):
    """Metres and radians in the map frame."""

    x: float
    y: float
    yaw: float = 0.0


class Way(NamedTuple):
    """The shape of the move from one cell to the next."""

    through: tuple[Point, ...] = ()
    """The points of a curve, between the two cells."""
    max_speed: float = 0.0
    """Metres a second; 0 for no limit."""
    edge_id: str = ""
    ride: float = 0.0
    """For a move by lift, its seconds."""


class Lift(NamedTuple):
    """It carries one robot at a time between any two of its cells, one on each level."""

    cells: tuple[Cell, ...]
    seconds: float


class Layout(ABC):
    cell_size: float
    """Metres. A plan step is the time to drive this far at top speed."""
    stations: Mapping[str, Cell]
    station_work: Mapping[str, StationWork]
    """For the stations that have a heading or parameters."""
    listed_starts: tuple[Cell, ...]
    """Starts on any drivable cell, in place of the `r` cells."""
    tasks_anywhere: bool
    """Tasks may use any drivable cell, not only the task cells."""
    pod_size: float = 0.9
    """The side of a pod, as a share of a cell."""
    lift_seconds: float = 2.5
    """To lift a pod, or to set it down."""

    # These are worked out once. Where there is a body here, it is what holds for a grid.

    @cached_property
    def size(self) -> int:
        """How many cells there are."""
        raise NotImplementedError

    @cached_property
    def marks(self) -> str:
        """One of the marks above for each cell."""
        raise NotImplementedError

    @cached_property
    def exits(self) -> Ints:
        """A row for each cell, with the cells one move away. -1 fills the rest of the row."""
        raise NotImplementedError

    @cached_property
    def coordinates(self) -> Floats:
        """A row for each cell: its x and y in cells, for rough distances. Levels lie far apart."""
        raise NotImplementedError

    @cached_property
    def loaded_exits(self) -> Ints:
        """`exits` without the moves that only an empty robot may make; the same array if none."""
        return self.exits

    @cached_property
    def near(self) -> Mapping[Cell, tuple[Cell, ...]]:
        """For a cell, the other cells that no second robot may use at the same time, if any."""
        return {}

    @cached_property
    def doors(self) -> Mapping[str, tuple[Cell, ...]]:
        """Named cells that are released only while their door reports itself open."""
        return {}

    @cached_property
    def lifts(self) -> Mapping[str, Lift]:
        return {}

    @cached_property
    def origin(self) -> Pose:
        """A grid's bottom left corner. A simulated robot starts with this heading."""
        return Pose(0.0, 0.0)

    @cached_property
    def lane_width(self) -> float:
        """Metres. A robot's footprint stays within half of this of the way released to it."""
        return self.cell_size

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the building's floors. A layout without levels has the one level ""."""
        return ("",)

    @abstractmethod
    def name(self, cell: Cell) -> str:
        """What a message calls a cell."""

    @abstractmethod
    def place(self, cell: Cell) -> tuple[int, int] | str:
        """A cell as users write it, and as JSON has it: its x and y, or its node's id."""

    @abstractmethod
    def cell(self, x: int, y: int) -> Cell:
        """The cell in a column and a row. Raises `ValueError` if there is none."""

    @abstractmethod
    def centre(self, cell: Cell) -> Point: ...

    @abstractmethod
    def level_of(self, cell: Cell) -> str: ...

    @abstractmethod
    def node_id(self, cell: Cell) -> str:
        """The id by which the site's vehicles know a cell; empty if it has none."""

    @abstractmethod
    def way(self, cell: Cell, to: Cell) -> Way: ...

    @abstractmethod
    def side_faced(self, pose: Pose) -> int:
        """A robot's heading as planning has it: see `model.moves`."""

    @abstractmethod
    def cell_under(self, pose: Pose, level: str = "") -> Cell | None:
        """The cell that a robot at this pose is on, or None if it is off the layout."""

    @abstractmethod
    def cells_under(self, pose: Pose, radius: float, level: str = "") -> tuple[Cell, ...]:
        """The cells that other robots must keep out of, so as not to touch a round footprint."""

    @abstractmethod
    def is_on(self, cells: Sequence[Cell], pose: Pose, level: str = "") -> bool:
        """Whether a pose is on one of these cells, or on the way from one to the next."""

    @abstractmethod
    def cells_between(self, corner: Cell, opposite: Cell) -> list[Cell]:
        """The cells in the rectangle with these two corners."""

    @abstractmethod
    def marking(self: _Self, cells: Mask, mark: str) -> _Self:
        """The same layout with `mark` on these cells."""

    @property
    @abstractmethod
    def span(self) -> int:
        """Roughly how many cells a robot drives from one end of the layout to the other."""

    def changed(self: _Self, **fields: Any) -> _Self:
        """A copy with other values for some of the fields that both kinds of layout have."""
        return replace(self, **fields)  # type: ignore[type-var]

    def named(self, name: str) -> Cell | None:
        """The cell of the station, or else of the node, with exactly this name."""
        return self.stations.get(name)

    def marked(self, marks: str) -> Mask:
        """For each cell, whether it has one of `marks`."""
        return np.isin(np.frombuffer(self.marks.encode(), np.uint8), list(marks.encode()))

    def with_near(self, cells: Iterable[Cell]) -> set[Cell]:
        """These cells, and all that a robot on one of them keeps other robots out of."""
        found, near = set(cells), self.near
        return found.union(*(near[cell] for cell in found if cell in near)) if near else found

    @cached_property
    def starts(self) -> tuple[Cell, ...]:
        return self.listed_starts or tuple(np.flatnonzero(self.marked(START)).tolist())

    @cached_property
    def storage(self) -> Mask:
        return self.marked(POD + STORAGE)

    @cached_property
    def pods(self) -> Mapping[str, Cell]:
        """Where each pod starts."""
        return {}

    @cached_property
    def _station_names(self) -> Mapping[Cell, str]:
        return {self.stations[name]: name for name in (*self.stations, *self.station_work)}

    def station_on(self, cell: Cell) -> str:
        """Empty for none. Of two stations on a cell, the one with settings of its own counts."""
        return self._station_names.get(cell, "")

    def work_on(self, cell: Cell) -> StationWork:
        return self.station_work.get(self.station_on(cell), _PLAIN_WORK)

    @cached_property
    def landings(self) -> Mapping[str, Cell]:
        """The cells of the lifts, each by the name under which it is asked for as a door."""
        lifts = self.lifts.items()
        return {f"{name}/{self.name(cell)}": cell for name, lift in lifts for cell in lift.cells}

    @cached_property
    def gates(self) -> Mapping[str, tuple[Cell, ...]]:
        """The doors and the landings."""
        return {**self.doors, **{name: (cell,) for name, cell in self.landings.items()}}

    def lift_at(self, cell: Cell) -> str:
        """The name of the lift that a cell is in; empty if it is in none."""
        return next((name for name, lift in self.lifts.items() if cell in lift.cells), "")

    def cells_blocked_by(self, pose: Pose, radius: float, level: str = "") -> tuple[Cell, ...]:
        """The `cells_under` a robot. If it is in a lift, then also that lift on every level."""
        under = self.cells_under(pose, radius, level)
        lifts = (lift for lift in self.lifts.values() if not set(lift.cells).isdisjoint(under))
        return tuple(dict.fromkeys((*under, *(cell for lift in lifts for cell in lift.cells))))

    @cached_property
    def station_cells(self) -> frozenset[Cell]:
        return frozenset(self.stations.values())
