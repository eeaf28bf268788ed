"""The floor and the fleet as messages for rviz."""

import math
from collections.abc import Sequence
from itertools import pairwise

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from mapd_coordinator import msg
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.nodes.conversions.steps import unwrapped
from mapd_coordinator.nodes.viz.grid_ground import GridGround
from mapd_coordinator.nodes.viz.ground import DARK, WHITE, Ground, Spot
from mapd_coordinator.nodes.viz.pods import pod_markers, station_labels, storage_markers
from mapd_coordinator.nodes.viz.roadmap_ground import RoadmapGround
from mapd_coordinator.report import colours


def ground_of(layout: Layout, frame: str, level: str) -> Ground:
    """Raises `InputError` for a level that a roadmap does not have."""
    if isinstance(layout, Roadmap):
        return RoadmapGround(layout, frame, level)
    assert isinstance(layout, Warehouse)
    return GridGround(layout, frame)


class Painter:
    """Sizes are in the ground's unit."""

    def __init__(self, ground: Ground, robot_radius: float, rise: float) -> None:
        self._ground = ground
        self._across, self._rise = 2 * robot_radius / ground.unit, rise / ground.unit

    def floor(self) -> MarkerArray:
        fixtures = self._ground.fixtures()
        return _array([*fixtures, *self._ground.plates(fixtures), *storage_markers(self._ground)])

    def robots(self, state: msg.FleetState) -> MarkerArray:
        markers, ground, across, size = [], self._ground, self._across, self._ground.unit
        for robot in (*state.robots, *state.outsiders):
            if (at := ground.placed(robot.x, robot.y, robot.level)) is None:
                continue
            parts = [
                (
                    "bodies",
                    Marker.CYLINDER,
                    (across, across, 0.3),
                    colours.robot_colour(robot.number),
                    0.0,
                    0.15,
                ),
                ("fronts", Marker.CUBE, (0.2 * across, 0.4 * across, 0.06), WHITE, 0.36, 0.32),
            ]
            if robot.loaded and not robot.pod:
                parts.append(
                    ("loads", Marker.CUBE, (across / 2,) * 3, colours.LOAD, 0.0, 0.3 + across / 4)
                )
            if robot.condition != msg.RobotState.ACTIVE:
                parts.append(
                    ("out_of_service", Marker.CYLINDER, (1, 1, 0.05), colours.ALERT, 0.0, 0.03)
                )
            for group, kind, scale, colour, ahead, height in parts:
                marker = ground.marker(group, robot.number, kind, scale, colour)
                x = at[0] + ahead * across * size * math.cos(robot.yaw)
                y = at[1] + ahead * across * size * math.sin(robot.yaw)
                set_pose(marker.pose, x, y, robot.yaw, height * size)
                markers.append(marker)
            name = robot.name.removeprefix("robot_")
            markers.append(ground.label("names", robot.number, name, ground.beside(at, 1)))
            if robot.has_battery:
                markers.append(self._battery(robot, at))
        markers += station_labels(ground, state)
        return _array([*markers, *ground.plates(markers), *pod_markers(ground, state)])

    def _battery(self, robot: msg.RobotState, at: Spot) -> Marker:
        """Its level as text under the robot, with a plus while it charges."""
        text = f"{robot.battery:.0%}+" if robot.charging else f"{robot.battery:.0%}"
        red, green, blue = (0.7 * part for part in colours.battery_colour(robot.battery))
        colour, below = (red, green, blue), self._ground.beside(at, -0.8)
        return self._ground.label("batteries", robot.number, text, below, 0.8, colour)

    def tasks(self, state: msg.FleetState, notes: Sequence[Marker] = ()) -> MarkerArray:
        ground = self._ground
        deliveries = ground.marker("deliveries", 0, Marker.SPHERE_LIST, (0.2, 0.2, 0.2), DARK)
        waiting = [ground.cell_of(t.stops[0]) for t in state.tasks if not (t.served or t.pods)]
        ends = [ground.cell_of(task.stops[-1]) for task in state.tasks]
        pickups = ground.tiles("pickups", 0, waiting, (0.3, 0.3, 0.3), colours.LOAD)
        deliveries.points = ground.points(map(ground.spot, ends), 0.1)
        closed = ground.tiles("closed", 0, state.closed, (1, 1, 0.04), colours.ALERT, 0.5)
        shut = ground.shut_doors(door.name for door in state.doors if door.condition != door.OPEN)
        return _array([pickups, deliveries, closed, shut, *notes, *ground.plates(notes)])

    def reservations(self, state: msg.FleetState) -> MarkerArray:
        """The released way broad, the rest as a thin line, and the stay as a disc."""
        markers, ground = [], self._ground
        for robot in state.robots:
            colour, number = colours.robot_colour(robot.number), robot.number
            steps = [unwrapped(step, state.step) for step in robot.steps]
            heights = [0.05 + self._rise * max(0, step - state.step) for step in steps]
            markers.append(ground.released(number, robot.cells[: robot.released + 1], colour))
            markers.append(self._reserved(robot, heights, colour))
            if at := ground.centre(robot.cells[-1]):
                size = 0.75, 0.75, 0.02
                markers.append(ground.marker("stays", number, Marker.CYLINDER, size, colour, 0.7))
                set_pose(markers[-1].pose, *at, z=heights[-1] * ground.unit)
        return _array(markers)

    def _reserved(
        self, robot: msg.RobotState, heights: list[float], colour: colours.Colour
    ) -> Marker:
        """One strip; or, where the route changes its level, a list of separate pieces."""
        ground, strips = self._ground, list[list[Point]]([[]])
        # Each robot's line is a little off centre, so that those in one aisle all show.
        shift = (robot.number * 0.381966 % 1 - 0.5) * 0.5 * ground.unit
        for i in range(robot.released, len(robot.cells) - 1):
            way = [(x + shift, y - shift) for x, y in ground.way(*robot.cells[i : i + 2])]
            if not way:
                strips.append([])
            elif not strips[-1]:
                strips[-1] += ground.points(way[:1], heights[i])
            # A robot waits first, and then takes one step for the move.
            if (leaves := heights[i + 1] - self._rise) > heights[i] + 1e-9:
                strips[-1] += ground.points(way[:1], leaves)
            strips[-1] += ground.points(way[1:], heights[i + 1])
        size = ground.line_width, 0, 0
        marker = ground.marker("reserved", robot.number, Marker.LINE_STRIP, size, colour)
        marker.points = strips[0]
        if len(strips) > 1:
            marker.type = Marker.LINE_LIST
            marker.points = [end for strip in strips for piece in pairwise(strip) for end in piece]
        return marker


def _array(markers: list[Marker]) -> MarkerArray:
    """The whole picture. Clearing first removes what has gone, whatever a viewer saw last."""
    lists = (Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.LINE_LIST, Marker.LINE_STRIP)
    # rviz2 would clear only the namespace that is given here.
    clear = Marker(action=Marker.DELETEALL)
    clear.header.frame_id = markers[0].header.frame_id if markers else ""
    return MarkerArray(markers=[clear, *(m for m in markers if m.points or m.type not in lists)])
