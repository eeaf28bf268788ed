"""What the markers need to know of a floor, whether it is a grid or a roadmap."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.model.layout import CHARGER, PARKING, START, TASK_CELL, Cell, Layout
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.report import colours

DARK = (0.08, 0.08, 0.10)
Size = tuple[float, float, float]
Spot = tuple[float, float]


class Ground(ABC):
    """Sizes and heights are in `unit`s: a grid's cell, or the width of a roadmap's lane.

    A marker lies at the layout's origin, so that cubes line up with a turned grid. A *spot* is in
    metres from there. Markers have no time stamp, so a viewer shows them when they come.
    """

    def __init__(self, layout: Layout, frame: str, unit: float) -> None:
        self.layout, self.frame, self.unit = layout, frame, unit

    @abstractmethod
    def spot(self, cell: Cell) -> Spot | None:
        """None for a cell on a level that is not drawn."""

    @abstractmethod
    def placed(self, x: float, y: float, level: str) -> Spot | None:
        """Where in the map frame to draw what is at x, y; None on a level that is not drawn."""

    @abstractmethod
    def cell_of(self, stop: msg.Stop) -> Cell: ...

    @abstractmethod
    def way(self, cell: Cell, to: Cell) -> list[Spot]:
        """The line of a move, with both ends. It is empty for a move that is not drawn."""

    @abstractmethod
    def fixtures(self) -> list[Marker]:
        """All that does not change."""

    @abstractmethod
    def released(self, number: int, cells: Sequence[Cell], colour: colours.Colour) -> Marker: ...

    @abstractmethod
    def shut_doors(self, names: Iterable[str]) -> Marker: ...

    def occupancy_grid(self) -> OccupancyGrid | None:
        """None where the layout does not say what is free."""
        return None

    def marker(
        self,
        group: str,
        number: int,
        kind: int,
        size: Size,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        marker = Marker(ns=group, id=number, type=kind)
        marker.header.frame_id = self.frame
        marker.scale.x, marker.scale.y, marker.scale.z = (s * self.unit for s in size)
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=alpha)
        set_pose(marker.pose, *self.layout.origin)
        return marker

    def points(self, spots: Iterable[Spot | None], height: float) -> list[Point]:
        return [Point(x=float(x), y=float(y), z=height * self.unit) for x, y in filter(None, spots)]

    def tiles(
        self,
        group: str,
        number: int,
        cells: Iterable[Cell],
        size: Size,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        marker = self.marker(group, number, Marker.CUBE_LIST, size, colour, alpha)
        marker.points = self.points(map(self.spot, cells), size[2] / 2)
        return marker

    def label(self, group: str, number: int, text: str, at: Spot, size: float = 0.4) -> Marker:
        """`at` is in the map frame."""
        marker = self.marker(group, number, Marker.TEXT_VIEW_FACING, (0, 0, size), DARK)
        marker.text = text
        set_pose(marker.pose, *at, z=0.9 * self.unit)
        return marker

    def centre(self, cell: Cell) -> Spot | None:
        """As `placed`."""
        return self.placed(*self.layout.centre(cell), self.layout.level_of(cell))

    def _marked(self, marks: str) -> list[Cell]:
        return list(self.layout.marked(marks).nonzero()[0].tolist())

    def _places(self, height: float) -> list[Marker]:
        """Task cells, parking, chargers and stations, with tiles that are at least this high."""
        stations, low, high = self.layout.stations, (0.8, 0.8, height), (0.9, 0.9, 1.5 * height)
        named = enumerate((name, self.centre(cell)) for name, cell in stations.items())
        return [
            self.tiles("task_cells", 0, self._marked(TASK_CELL), low, colours.TASK_CELL),
            self.tiles("parking", 0, self._marked(PARKING + START), low, colours.PARKING),
            self.tiles("chargers", 0, self._marked(CHARGER), high, colours.CHARGER),
            self.tiles("stations", 0, self.layout.station_cells, high, colours.STATION),
            *(self.label("station_names", number, name, at) for number, (name, at) in named if at),
        ]
