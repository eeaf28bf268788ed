"""A roadmap as lines to draw, for its picture, rviz and Gazebo. All is in metres."""

import cmath
import math
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell, Point
from mapd_coordinator.model.polylines import heading, length_of, split
from mapd_coordinator.model.roadmap.roadmap import Roadmap


class Lane(NamedTuple):
    """An edge, or the two edges that join two nodes in both directions."""

    points: list[Point]
    level: str
    is_one_way: bool


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    @property
    def centre(self) -> Point:
        return self.left + self.width / 2, self.bottom + self.height / 2


class Spread(NamedTuple):
    """Levels laid out beside each other. The first is in its true place."""

    shifts: dict[str, Point]
    box: Box
    """Round each level, before it is shifted."""
    whole: Box


def lanes_of(roadmap: Roadmap) -> list[Lane]:
    edges = dict(zip(map(tuple, roadmap.cells.cells_of_edge), roadmap.edges, strict=True))
    return [
        Lane(
            [roadmap.centre(edge.start), *edge.through, roadmap.centre(edge.end)],
            roadmap.level_of(edge.start),
            cells[::-1] not in edges,
        )
        for cells, edge in edges.items()
        if edge.start < edge.end or cells[::-1] not in edges
    ]


def chosen_levels(roadmap: Roadmap, level: str | None) -> tuple[str, ...]:
    """The one level that is named, or else all."""
    if level and level not in roadmap.levels:
        known = ", ".join(repr(each) for each in roadmap.levels[:20] if each) or "no levels"
        raise InputError(f"the map has no level {level[:200]!r}; it has {known}")
    return (level,) if level else roadmap.levels


def box_round(roadmap: Roadmap, levels: Sequence[str]) -> Box:
    """With room for a robot and a name on every side."""
    points = [node[1:3] for node in roadmap.nodes if node.level in levels]
    points += [p for e in roadmap.edges if roadmap.level_of(e.start) in levels for p in e.through]
    xs, ys = zip(*points, strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    margin = 1.5 * roadmap.lane_width + 0.025 * max(width, height)
    return Box(min(xs) - margin, min(ys) - margin, width + 2 * margin, height + 2 * margin)


def columns_for(box: Box, count: int) -> int:
    """How many of these boxes go in a row, so that together they are shaped like a screen."""

    def extent(columns: int) -> float:
        return max(columns * box.width / 1.7, math.ceil(count / columns) * box.height)

    return min(range(count, 0, -1), key=extent)


def side_by_side(roadmap: Roadmap, level: str | None) -> Spread:
    levels = chosen_levels(roadmap, level)
    box = box_round(roadmap, levels)
    columns, across, down = columns_for(box, len(levels)), 1.1 * box.width, 1.1 * box.height
    shifts = {
        name: (number % columns * across, -(number // columns) * down)
        for number, name in enumerate(levels)
    }
    wider, lower = (columns - 1) * across, (len(levels) - 1) // columns * down
    whole = Box(box.left, box.bottom - lower, box.width + wider, box.height + lower)
    return Spread(shifts, box, whole)


def usual_length(lanes: Sequence[Lane]) -> float:
    """Symbols that are smaller than this seldom cover each other."""
    return median(length_of(lane.points) for lane in lanes) if lanes else math.inf


def arrows(lanes: Sequence[Lane], size: float) -> Iterator[tuple[Lane, list[Point]]]:
    """Chevrons of three points along the one-way lanes."""
    for lane in lanes:
        if lane.is_one_way and (length := length_of(lane.points)) > size:
            for piece in split(lane.points, 2 * math.ceil(length / (16 * size)))[1::2]:
                at, ahead = complex(*piece[0]), cmath.rect(size, heading(*piece[:2]))
                corners = (at + ahead * each for each in (-0.5 + 1j, 0.5, -0.5 - 1j))
                yield lane, [(corner.real, corner.imag) for corner in corners]


def door_bar(roadmap: Roadmap, cells: Sequence[Cell], length: float) -> list[Point]:
    """The two ends of a bar across the lane, in the middle of a door."""
    cell = cells[len(cells) // 2]
    onward = [to for to in roadmap.exits[cell].tolist() if to >= 0]
    yaw = heading(*roadmap.cells.line(cell, onward[0])[:2]) if onward else 0.0
    at, across = complex(*roadmap.centre(cell)), cmath.rect(length / 2, yaw) * 1j
    return [(end.real, end.imag) for end in (at - across, at + across)]
