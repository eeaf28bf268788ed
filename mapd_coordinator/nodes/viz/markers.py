"""The floor and the fleet as messages for rviz."""

import math
from array import array
from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from mapd_coordinator import msg
from mapd_coordinator.model.layout import BLOCKED, CHARGER, PARKING, START, TASK_CELL, Layout
from mapd_coordinator.model.warehouse import ARROWS
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.nodes.conversions.steps import unwrapped
from mapd_coordinator.report import colours

_DARK, _WHITE = (0.08, 0.08, 0.10), (1.0, 1.0, 1.0)
_Size = tuple[float, float, float]


class Painter:
    """Sizes are in cells. Markers have no time stamp, so a viewer shows them when they come."""

    def __init__(self, warehouse: Layout, frame: str, robot_radius: float, rise: float) -> None:
        self._warehouse, self._frame = warehouse, frame
        self._across, self._rise = (
            2 * robot_radius / warehouse.cell_size,
            rise / warehouse.cell_size,
        )

    def occupancy_grid(self) -> OccupancyGrid:
        warehouse, grid = self._warehouse, OccupancyGrid()
        grid.header.frame_id = self._frame
        grid.info.resolution = warehouse.cell_size
        grid.info.width, grid.info.height = warehouse.width, warehouse.height
        set_pose(grid.info.origin, *warehouse.origin)
        rows = warehouse.marked(BLOCKED).reshape(warehouse.height, warehouse.width)[::-1]
        grid.data = array("b", (100 * rows).astype(np.int8).tobytes())
        return grid

    def floor(self) -> MarkerArray:
        warehouse = self._warehouse

        def marked(marks: str) -> list[int]:
            return list(np.flatnonzero(warehouse.marked(marks)).tolist())

        doors = [cell for cells in warehouse.doors.values() for cell in cells]
        markers = [
            self._tiles("shelves", 0, marked(BLOCKED), (0.96, 0.96, 0.6), colours.SHELF),
            self._tiles("task_cells", 0, marked(TASK_CELL), (0.8, 0.8, 0.01), colours.TASK_CELL),
            self._tiles("parking", 0, marked(PARKING + START), (0.8, 0.8, 0.01), colours.PARKING),
            self._tiles("chargers", 0, marked(CHARGER), (0.9, 0.9, 0.015), colours.CHARGER),
            self._tiles("doors", 0, doors, (1, 1, 0.015), colours.DOOR),
            self._tiles("stations", 0, warehouse.station_cells, (0.9, 0.9, 0.015), colours.STATION),
        ]
        for number, (name, cell) in enumerate(warehouse.stations.items()):
            markers.append(self._label("station_names", number, name, *warehouse.centre(cell)))
        lanes = self._marker("one_way", 0, Marker.LINE_LIST, (0.04, 0, 0), colours.SHELF)
        for cell, arrow in warehouse.one_way.items():
            (x, y), (dx, dy) = warehouse.xy(cell), ARROWS[arrow]
            for side in (-0.2, 0.2):
                lanes.points.append(self._at(x + 0.15 * dx, y + 0.15 * dy, 0.02))
                lanes.points.append(
                    self._at(x - 0.15 * dx + side * dy, y - 0.15 * dy + side * dx, 0.02)
                )
        return _array([*markers, lanes])

    def robots(self, state: msg.FleetState) -> MarkerArray:
        markers, across, size = [], self._across, self._warehouse.cell_size
        for robot in (*state.robots, *state.outsiders):
            parts = [
                (
                    "bodies",
                    Marker.CYLINDER,
                    (across, across, 0.3),
                    colours.robot_colour(robot.number),
                    0.0,
                    0.15,
                ),
                ("fronts", Marker.CUBE, (0.2 * across, 0.4 * across, 0.06), _WHITE, 0.36, 0.32),
            ]
            if robot.loaded:
                parts.append(
                    ("loads", Marker.CUBE, (across / 2,) * 3, colours.LOAD, 0.0, 0.3 + across / 4)
                )
            if robot.condition != msg.RobotState.ACTIVE:
                parts.append(
                    ("out_of_service", Marker.CYLINDER, (1, 1, 0.05), colours.ALERT, 0.0, 0.03)
                )
            for group, kind, scale, colour, ahead, height in parts:
                marker = self._marker(group, robot.number, kind, scale, colour)
                x = robot.x + ahead * across * size * math.cos(robot.yaw)
                y = robot.y + ahead * across * size * math.sin(robot.yaw)
                set_pose(marker.pose, x, y, robot.yaw, height * size)
                markers.append(marker)
            name = robot.name.removeprefix("robot_")
            markers.append(self._label("names", robot.number, name, robot.x, robot.y))
            if robot.has_battery:
                markers.append(self._battery(robot))
        return _array(markers)

    def _battery(self, robot: msg.RobotState) -> Marker:
        """Its level as text under its name, with a plus while it charges."""
        text = f"{robot.battery:.0%}+" if robot.charging else f"{robot.battery:.0%}"
        size = self._warehouse.cell_size
        colour = colours.battery_colour(robot.battery)
        marker = self._marker(
            "batteries", robot.number, Marker.TEXT_VIEW_FACING, (0, 0, 0.3), colour
        )
        marker.text = text
        set_pose(marker.pose, robot.x, robot.y - 0.55 * size, z=0.7 * size)
        return marker

    def tasks(self, state: msg.FleetState) -> MarkerArray:
        pickups = self._marker("pickups", 0, Marker.CUBE_LIST, (0.3, 0.3, 0.3), colours.LOAD)
        deliveries = self._marker("deliveries", 0, Marker.SPHERE_LIST, (0.2, 0.2, 0.2), _DARK)
        for task in state.tasks:
            if not task.served:
                pickups.points.append(self._at(task.stops[0].x, task.stops[0].y, 0.15))
            deliveries.points.append(self._at(task.stops[-1].x, task.stops[-1].y, 0.1))
        closed = self._tiles("closed", 0, state.closed, (1, 1, 0.04), colours.ALERT, 0.5)
        doors = self._warehouse.doors
        shut = [c for d in state.doors if d.condition != d.OPEN for c in doors.get(d.name, ())]
        leaves = self._tiles("shut_doors", 0, shut, (0.96, 0.96, 0.6), colours.DOOR, 0.7)
        return _array([pickups, deliveries, closed, leaves])

    def reservations(self, state: msg.FleetState) -> MarkerArray:
        """Released cells as tiles, the rest as a thin line, and the stay as a disc."""
        markers = []
        for robot in state.robots:
            colour, number = colours.robot_colour(robot.number), robot.number
            steps = [unwrapped(step, state.step) for step in robot.steps]
            heights = [0.05 + self._rise * max(0, step - state.step) for step in steps]
            places = [self._warehouse.xy(cell) for cell in robot.cells]
            released = self._tiles(
                "released",
                number,
                robot.cells[: robot.released + 1],
                (0.9, 0.9, 0.03),
                colour,
                0.55,
            )
            reserved = self._marker("reserved", number, Marker.LINE_STRIP, (0.07, 0, 0), colour)
            # Each robot's line is a little off centre, so that those in one aisle all show.
            shift = (number * 0.381966 % 1 - 0.5) * 0.5
            for i in range(robot.released, len(places)):
                x, y = places[i][0] + shift, places[i][1] + shift
                reserved.points.append(self._at(x, y, heights[i]))
                if self._rise and i + 1 < len(places) and steps[i + 1] > steps[i] + 1:
                    reserved.points.append(
                        self._at(x, y, max(heights[i], heights[i + 1] - self._rise))
                    )
            stay = self._marker("stays", number, Marker.CYLINDER, (0.75, 0.75, 0.02), colour, 0.7)
            height = heights[-1] * self._warehouse.cell_size
            set_pose(stay.pose, *self._warehouse.centre(robot.cells[-1]), z=height)
            markers += [released, stay, *([reserved] if len(reserved.points) > 1 else [])]
        return _array(markers)

    def _marker(
        self,
        group: str,
        number: int,
        kind: int,
        size: _Size,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        marker = Marker(ns=group, id=number, type=kind)
        marker.header.frame_id = self._frame
        marker.scale.x, marker.scale.y, marker.scale.z = (
            s * self._warehouse.cell_size for s in size
        )
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=alpha)
        # Points are along the grid's axes, so that cubes line up with a turned map.
        set_pose(marker.pose, *self._warehouse.origin)
        return marker

    def _tiles(
        self,
        group: str,
        number: int,
        cells: Iterable[int],
        size: _Size,
        colour: colours.Colour,
        alpha: float = 1.0,
    ) -> Marker:
        marker = self._marker(group, number, Marker.CUBE_LIST, size, colour, alpha)
        marker.points = [self._at(*self._warehouse.xy(cell), size[2] / 2) for cell in cells]
        return marker

    def _label(self, group: str, number: int, text: str, x: float, y: float) -> Marker:
        marker = self._marker(group, number, Marker.TEXT_VIEW_FACING, (0, 0, 0.4), _DARK)
        marker.text = text
        set_pose(marker.pose, x, y, z=0.9 * self._warehouse.cell_size)
        return marker

    def _at(self, x: float, y: float, z: float) -> Point:
        """A column, a row and a height in cells, as metres from the grid's corner."""
        size = self._warehouse.cell_size
        return Point(x=(x + 0.5) * size, y=(self._warehouse.height - y - 0.5) * size, z=z * size)


def _array(markers: list[Marker]) -> MarkerArray:
    """The whole picture. Clearing first removes what has gone, whatever a viewer saw last."""
    lists = (Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.LINE_LIST)
    # rviz2 would clear only the namespace that is given here.
    clear = Marker(action=Marker.DELETEALL)
    clear.header.frame_id = markers[0].header.frame_id if markers else ""
    return MarkerArray(markers=[clear, *(m for m in markers if m.points or m.type not in lists)])
