"""A roadmap in rviz: one level, or all of them side by side."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.deployment.rviz import opening_view
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.nodes.viz.ground import Ground, Spot
from mapd_coordinator.report import colours
from mapd_coordinator.report.roadmap_shapes import arrows, door_bar, lanes_of, side_by_side


class RoadmapGround(Ground):
    layout: Roadmap

    def __init__(self, roadmap: Roadmap, frame: str, level: str) -> None:
        super().__init__(roadmap, frame, roadmap.lane_width, opening_view(roadmap, level))
        self._spread = side_by_side(roadmap, level)

    def spot(self, cell: Cell) -> Spot | None:
        return self.centre(cell)

    def placed(self, x: float, y: float, level: str) -> Spot | None:
        levels = self.layout.levels
        shift = self._spread.shifts.get(level if level in levels else levels[0])
        return (x + shift[0], y + shift[1]) if shift else None

    def cell_of(self, stop: msg.Stop) -> Cell:
        return int(stop.x)

    def cell_at(self, at: Spot) -> Cell | None:
        spots = ((cell, self.centre(cell)) for cell in range(len(self.layout.nodes)))
        gap, cell = min((math.dist(at, spot), cell) for cell, spot in spots if spot)
        return cell if gap <= max(1.0, self.text_size) * self.unit else None

    def way(self, cell: Cell, to: Cell) -> list[Spot]:
        roadmap = self.layout
        if (level := roadmap.level_of(cell)) != roadmap.level_of(to):
            return []
        line = roadmap.centre(cell), *roadmap.way(cell, to).through, roadmap.centre(to)
        return self._on(level, line)

    def fixtures(self) -> list[Marker]:
        roadmap, lanes, shifts = self.layout, lanes_of(self.layout), self._spread.shifts
        lines = [self._on(lane.level, lane.points) for lane in lanes]
        chevrons = [self._on(lane.level, line) for lane, line in arrows(lanes, 0.25 * self.unit)]
        dot = max(0.3, 2.5 * self.line_width)
        nodes = self.marker("nodes", 0, Marker.SPHERE_LIST, (dot, dot, dot), colours.SHELF)
        nodes.points = self.points(map(self.spot, range(len(roadmap.nodes))), 0.05)
        markers = [
            self._lines("lanes", 0, lines, max(0.16, self.line_width), 0.0, colours.LANE),
            self._lines("one_way", 0, chevrons, 0.07, 0.02, colours.SHELF),
            nodes,
            self._lines("doors", 0, self._bars(roadmap.doors), 0.2, 0.02, colours.DOOR),
            self.tiles("lifts", 0, roadmap.landings.values(), (1.2, 1.2, 0.03), colours.LIFT),
            *self._places(0.02),
        ]
        for cell in roadmap.landings.values():
            if at := self.centre(cell):
                below = self.beside(at, -1.5)
                markers.append(self.label("lift_names", cell, roadmap.lift_at(cell), below))
        box = self._spread.box
        for number, (level, (x, y)) in enumerate(shifts.items() if len(shifts) > 1 else ()):
            at = box.centre[0] + x, box.bottom + box.height + y
            markers.append(self.label("level_names", number, level or "-", at, 1.6))
        return markers

    def released(self, number: int, cells: Sequence[Cell], colour: colours.Colour) -> Marker:
        ways = [self.way(*move) for move in pairwise(cells) if move[0] != move[1]]
        return self._lines("released", number, ways, 0.6, 0.04, colour, 0.55)

    def shut_doors(self, names: Iterable[str]) -> Marker:
        """A leaf is drawn as a fence of bars."""
        marker = self.marker("shut_doors", 0, Marker.LINE_LIST, (0.12, 0, 0), colours.DOOR, 0.7)
        ends = list(chain(*self._bars(name for name in names if name in self.layout.doors)))
        marker.points = [p for height in (0.2, 0.4, 0.6) for p in self.points(ends, height)]
        return marker

    def _on(self, level: str, line: Iterable[Spot]) -> list[Spot]:
        return [spot for point in line if (spot := self.placed(*point, level))]

    def _bars(self, doors: Iterable[str]) -> list[list[Spot]]:
        roadmap, length = self.layout, 1.25 * self.unit
        return [
            self._on(roadmap.level_of(cells[0]), door_bar(roadmap, cells, length))
            for cells in filter(None, map(roadmap.doors.get, doors))
        ]

    def _lines(
        self,
        group: str,
        number: int,
        lines: Iterable[list[Spot]],
        width: float,
        height: float,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        marker = self.marker(group, number, Marker.LINE_LIST, (width, 0, 0), colour, alpha)
        ends = (end for line in lines for piece in pairwise(line) for end in piece)
        marker.points = self.points(ends, height)
        return marker
