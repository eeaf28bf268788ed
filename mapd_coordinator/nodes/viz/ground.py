"""What the markers need to know of a floor, whether it is a grid or a roadmap."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Point, Quaternion
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.deployment.rviz import View
from mapd_coordinator.drivers.frames import compose, inverse
from mapd_coordinator.model.layout import CHARGER, PARKING, START, TASK_CELL, Cell, Layout, Pose
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.report import colours

DARK, WHITE = (0.08, 0.08, 0.10), (1.0, 1.0, 1.0)
Size = tuple[float, float, float]
Spot = tuple[float, float]
_TEXT_SHARE, _LINE_SHARE = 1 / 70, 1 / 400
"""The least height of text and width of a line, as shares of the opening view's width."""
_LETTER_WIDTH = 0.55
"""The usual width of a letter in rviz's font, as a share of the text's height."""
_PLATE_HEIGHT = 0.65
"""Just above the shelves."""


class Ground(ABC):
    """Sizes and heights are in `unit`s: a grid's cell, or the width of a roadmap's lane.

    A marker lies at the layout's origin, so that cubes line up with a turned grid. A *spot* is in
    metres from there. Markers have no time stamp, so a viewer shows them when they come.
    """

    def __init__(self, layout: Layout, frame: str, unit: float, view: View) -> None:
        self.layout, self.frame, self.unit = layout, frame, unit
        self.text_size = max(0.4, _TEXT_SHARE * view.width / unit)
        self.line_width = max(0.07, _LINE_SHARE * view.width / unit)

    @abstractmethod
    def spot(self, cell: Cell) -> Spot | None:
        """None for a cell on a level that is not drawn."""

    @abstractmethod
    def placed(self, x: float, y: float, level: str) -> Spot | None:
        """Where in the map frame to draw what is at x, y; None on a level that is not drawn."""

    @abstractmethod
    def cell_of(self, stop: msg.Stop) -> Cell: ...

    @abstractmethod
    def cell_at(self, at: Spot) -> Cell | None:
        """The cell or node that is drawn at a point of the map frame, if any."""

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
        return self._boxes(group, number, map(self.spot, cells), size, colour, alpha)

    def plates(self, markers: Iterable[Marker]) -> list[Marker]:
        """A white plate under each label among `markers`, so that it is legible on any colour."""
        by_size, into_layout = defaultdict(list), inverse(self.layout.origin)
        for label in (marker for marker in markers if marker.text):
            lines, size, at = label.text.split("\n"), label.scale.z / self.unit, label.pose.position
            width = (_LETTER_WIDTH * max(map(len, lines)) + 0.4) * size
            x, y, _ = compose(into_layout, Pose(at.x, at.y))
            # rviz2 draws text a little above its position.
            spot = x, y + 0.12 * label.scale.z
            by_size[width, 1.1 * size * len(lines), 0.01].append(spot)
        plates = [
            self._boxes("plates", number, spots, size, WHITE)
            for number, (size, spots) in enumerate(by_size.items())
        ]
        for plate in plates:
            plate.pose.position.z = _PLATE_HEIGHT * self.unit
        return plates

    def _boxes(
        self,
        group: str,
        number: int,
        spots: Iterable[Spot | None],
        size: Size,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        """Boxes that stand on the floor.

        rviz2 draws the top of a listed cube at half its brightness, and the bottom at nine tenths.
        So the marker is turned upside down about its x axis, and its points are mirrored to match.
        """
        marker = self.marker(group, number, Marker.CUBE_LIST, size, colour, alpha)
        half = self.layout.origin.yaw / 2
        marker.pose.orientation = Quaternion(x=math.cos(half), y=math.sin(half), z=0.0, w=0.0)
        mirrored = ((x, -y) for x, y in filter(None, spots))
        marker.points = self.points(mirrored, -size[2] / 2)
        return marker

    def label(
        self,
        group: str,
        number: int,
        text: str,
        at: Spot,
        scale: float = 1.0,
        colour: colours.Colour = DARK,
    ) -> Marker:
        """`at` is in the map frame, and `scale` is a multiple of the usual text size."""
        size = scale * self.text_size
        # rviz2 takes the width of a space from x. Its default is over a metre, whatever the size.
        marker = self.marker(group, number, Marker.TEXT_VIEW_FACING, (size / 3, 0, size), colour)
        marker.text = text
        set_pose(marker.pose, *at, z=(_PLATE_HEIGHT + size / 4) * self.unit)
        return marker

    def beside(self, at: Spot, lines: float) -> Spot:
        """Where a label is clear of a robot at `at`: so many lines above it, or below if < 0."""
        metres = (math.copysign(0.4, lines) + lines * self.text_size / 2) * self.unit
        yaw = self.layout.origin.yaw
        return at[0] - metres * math.sin(yaw), at[1] + metres * math.cos(yaw)

    def note(self, text: str, at: Spot) -> Marker:
        """A message to the user about a place."""
        lines = textwrap.wrap(text, 32)
        above = self.beside(at, 1.2 * len(lines))
        return self.label("notes", 0, "\n".join(lines), above, 1.2, colours.ALERT)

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
            *(
                self.label("station_names", number, name, self.beside(at, -1))
                for number, (name, at) in named
                if at
            ),
        ]
