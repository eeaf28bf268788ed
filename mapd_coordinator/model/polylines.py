"""Plane geometry of lines through points."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Floats, Point

SLIGHT_BEND = math.radians(33)
"""A robot drives through a bend up to this angle. At a sharper one it stops and turns."""
NO_LENGTH = 1e-3
"""Metres. A move that is shorter than this has no heading."""


class Segment(NamedTuple):
    x: float
    y: float
    """Its start."""
    heading: float
    length: float
    max_speed: float = 0.0
    """Metres a second; 0 for no limit."""

    def point_at(self, metres: float) -> Point:
        return self.x + metres * math.cos(self.heading), self.y + metres * math.sin(self.heading)


def segments_of(line: Sequence[Point], max_speed: float = 0.0) -> list[Segment]:
    """A point that is too near the one before it to give a heading is left out."""
    segments, (x, y) = [], line[0]
    for to_x, to_y in line[1:]:
        if (length := math.hypot(to_x - x, to_y - y)) >= NO_LENGTH:
            segments.append(Segment(x, y, math.atan2(to_y - y, to_x - x), length, max_speed))
            x, y = to_x, to_y
    return segments


def length_of(points: Sequence[Point]) -> float:
    return sum(map(math.dist, points, points[1:]))


def heading(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def bends(points: Sequence[Point]) -> list[float]:
    """The size of the change of heading at each point but the first and the last."""
    headings = list(map(heading, points, points[1:]))
    return [abs(math.remainder(after - before, math.tau)) for before, after in pairwise(headings)]


def split(points: Sequence[Point], count: int) -> list[list[Point]]:
    """A line in so many pieces of equal length."""
    along = [0.0, *accumulate(map(math.dist, points, points[1:]))]
    pieces, index = [[points[0]]], 1
    for number in range(1, count):
        cut = along[-1] * number / count
        # A point within a centimetre of a cut gives way to it, so that no sliver is left.
        while along[index] < cut:
            if min(cut - along[index], math.dist(points[index], pieces[-1][-1])) > 0.01:
                pieces[-1].append(points[index])
            index += 1
        (x0, y0), (x1, y1) = points[index - 1], points[index]
        share = (cut - along[index - 1]) / (along[index] - along[index - 1])
        pieces[-1].append(point := (x0 + share * (x1 - x0), y0 + share * (y1 - y0)))
        pieces.append([point])
    rest = [each for each in points[index:-1] if math.dist(each, pieces[-1][0]) > 0.01]
    pieces[-1] += [*rest, points[-1]]
    return pieces


def distance_to(points: Sequence[Point], x: float, y: float) -> float:
    """From a place to the nearest point of a line, which may be a single point."""
    best = math.dist(points[0], (x, y))
    for (x0, y0), (x1, y1) in pairwise(points):
        dx, dy = x1 - x0, y1 - y0
        share = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0), 0.0), 1.0)
        best = min(best, math.hypot(x0 + share * dx - x, y0 + share * dy - y))
    return best


def distances_to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Row by row, from a point to a segment."""
    along, to_point = ends - starts, points - starts
    share = (to_point * along).sum(axis=1) / np.maximum((along * along).sum(axis=1), 1e-18)
    return np.asarray(np.hypot(*(to_point - share.clip(0, 1)[:, None] * along).T))


def distances_between_segments(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Row by row, from the segment a-b to the segment c-d."""

    def side(start: Floats, end: Floats, point: Floats) -> Floats:
        (x0, y0), (x1, y1) = (end - start).T, (point - start).T
        return np.asarray(x0 * y1 - y0 * x1)

    cross = (side(a, b, c) * side(a, b, d) < -1e-12) & (side(c, d, a) * side(c, d, b) < -1e-12)
    from_ends = [
        distances_to_segments(*each) for each in ((a, c, d), (b, c, d), (c, a, b), (d, a, b))
    ]
    return np.where(cross, 0.0, np.minimum.reduce(from_ends))
