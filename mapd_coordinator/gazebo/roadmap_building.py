"""A roadmap in Gazebo: open ground, with the lanes and the marked nodes painted on it."""

import math
from itertools import pairwise
from xml.etree import ElementTree as xml

from mapd_coordinator.gazebo.sdf import add, fill, shape
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import CHARGER, PARKING, START, TASK_CELL, Point
from mapd_coordinator.model.polylines import heading
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.report import colours
from mapd_coordinator.report.roadmap_shapes import arrows, box_round, lanes_of

_MARKS = {
    TASK_CELL: ("task_node", colours.TASK_CELL),
    PARKING: ("parking", colours.PARKING),
    START: ("parking", colours.PARKING),
    CHARGER: ("charger", colours.CHARGER),
}


def add_roadmap(world: xml.Element, roadmap: Roadmap) -> None:
    if len(roadmap.levels) > 1:
        levels = ", ".join(map(repr, roadmap.levels[:10]))
        raise InputError(
            f"a Gazebo world has one level, and the map has {levels}; "
            "choose one with --map-part, or map_part:= at a launch"
        )
    model, width = add(world, "model", name="building"), roadmap.lane_width
    fill(model, static="true")
    link, box = add(model, "link", name="fixtures"), box_round(roadmap, roadmap.levels)
    at, size = (*box.centre, -0.1), (box.width, box.height, 0.2)
    shape(link, "floor", at, "box", size=size, colour=(0.85, 0.85, 0.85), friction=1.0)

    def stripe(
        name: str, line: list[Point], across: float, top: float, colour: colours.Colour
    ) -> None:
        for index, (start, end) in enumerate(pairwise(line)):
            if length := math.dist(start, end):
                at = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2, top / 2
                size, yaw = (length, across, top), heading(start, end)
                shape(link, f"{name}_{index}", at, "box", yaw=yaw, size=size, colour=colour)

    def disc(name: str, cell: int, radius: float, top: float, colour: colours.Colour) -> None:
        at = (*roadmap.centre(cell), top / 2)
        shape(link, name, at, "cylinder", radius=radius, length=top, colour=colour)

    lanes = lanes_of(roadmap)
    for index, lane in enumerate(lanes):
        stripe(f"lane_{index}", lane.points, 0.2 * width, 0.001, colours.SHELF)
    for index, (_, chevron) in enumerate(arrows(lanes, 0.3 * width)):
        stripe(f"arrow_{index}", chevron, 0.08 * width, 0.001, colours.SHELF)
    # Names in SDF have rules of their own, so nodes and stations go by their numbers.
    for index, cell in enumerate(roadmap.stations.values()):
        disc(f"station_{index}", cell, 0.6 * width, 0.002, colours.STATION)
    for cell, mark in enumerate(roadmap.marks):
        if mark in _MARKS and not (mark == TASK_CELL and cell in roadmap.station_cells):
            disc(f"{_MARKS[mark][0]}_{cell}", cell, 0.5 * width, 0.003, _MARKS[mark][1])
