"""A grid in rviz."""

from array import array
from collections.abc import Iterable, Sequence

import numpy as np
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.deployment.rviz import opening_view
from mapd_coordinator.model.layout import BLOCKED, Cell, Pose
from mapd_coordinator.model.warehouse import ARROWS, Warehouse
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.nodes.viz.ground import Ground, Spot
from mapd_coordinator.report import colours


class GridGround(Ground):
    layout: Warehouse

    def __init__(self, warehouse: Warehouse, frame: str) -> None:
        super().__init__(warehouse, frame, warehouse.cell_size, opening_view(warehouse, ""))

    def spot(self, cell: Cell) -> Spot:
        return self._spot(*self.layout.xy(cell))

    def placed(self, x: float, y: float, level: str) -> Spot:
        return x, y

    def cell_of(self, stop: msg.Stop) -> Cell:
        return self.layout.cell(stop.x, stop.y)

    def cell_at(self, at: Spot) -> Cell | None:
        return self.layout.cell_under(Pose(*at))

    def way(self, cell: Cell, to: Cell) -> list[Spot]:
        return [self.spot(cell), self.spot(to)]

    def fixtures(self) -> list[Marker]:
        warehouse = self.layout
        doors = [cell for cells in warehouse.doors.values() for cell in cells]
        lanes = self.marker("one_way", 0, Marker.LINE_LIST, (0.04, 0, 0), colours.SHELF)
        for cell, arrow in warehouse.one_way.items():
            (x, y), (dx, dy) = warehouse.xy(cell), ARROWS[arrow]
            for side in (-0.2, 0.2):
                tip = self._spot(x + 0.15 * dx, y + 0.15 * dy)
                tail = self._spot(x - 0.15 * dx + side * dy, y - 0.15 * dy + side * dx)
                lanes.points += self.points((tip, tail), 0.02)
        return [
            self.tiles("shelves", 0, self._marked(BLOCKED), (0.96, 0.96, 0.6), colours.SHELF),
            self.tiles("doors", 0, doors, (1, 1, 0.015), colours.DOOR),
            *self._places(0.01),
            lanes,
        ]

    def released(self, number: int, cells: Sequence[Cell], colour: colours.Colour) -> Marker:
        return self.tiles("released", number, cells, (0.9, 0.9, 0.03), colour, 0.55)

    def shut_doors(self, names: Iterable[str]) -> Marker:
        cells = (cell for name in names for cell in self.layout.doors.get(name, ()))
        return self.tiles("shut_doors", 0, cells, (0.96, 0.96, 0.6), colours.DOOR, 0.7)

    def occupancy_grid(self) -> OccupancyGrid:
        warehouse, grid = self.layout, OccupancyGrid()
        grid.header.frame_id = self.frame
        grid.info.resolution = warehouse.cell_size
        grid.info.width, grid.info.height = warehouse.width, warehouse.height
        set_pose(grid.info.origin, *warehouse.origin)
        rows = warehouse.marked(BLOCKED).reshape(warehouse.height, warehouse.width)[::-1]
        grid.data = array("b", (100 * rows).astype(np.int8).tobytes())
        return grid

    def _spot(self, column: float, row: float) -> Spot:
        return (column + 0.5) * self.unit, (self.layout.height - row - 0.5) * self.unit
