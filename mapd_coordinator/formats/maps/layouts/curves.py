"""Turns the curves of other formats into lines through points."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mapd_coordinator.model.layout import Floats, Point
from mapd_coordinator.model.polylines import distance_to

MAX_CONTROL_POINTS, MAX_DEGREE = 1000, 15
_TURN, _OFF_THE_CURVE = math.radians(7), 0.01
"""From one point to the next, a curve turns by at most this, and is this many metres away."""
_CLOSEST, _STRAIGHT = 0.005, 0.002
"""Metres: the least distance between two points, and how far a straight line may bulge."""
_SAMPLES, _MOST_POINTS_IN_A_SPAN = 200, 100


def clamped_knots(count: int, degree: int) -> list[float]:
    """Evenly spaced knots for `count` control points, so that the curve meets both end points."""
    spans = count - degree
    return [0.0] * degree + [number / spans for number in range(spans + 1)] + [1.0] * degree


def bezier(points: Sequence[Point]) -> list[Point]:
    degree = len(points) - 1
    return nurbs(points, [1.0] * len(points), clamped_knots(len(points), degree), degree)


def nurbs(
    points: Sequence[Point], weights: Sequence[float], knots: Sequence[float], degree: int
) -> list[Point]:
    """The curve from its start to its end. Raises `ValueError` with the rest of a sentence."""
    if degree == 1 or _is_straight(points):
        return list(points)
    from scipy.interpolate import BSpline

    spans = sorted(set(knots[degree : len(points) + 1]))
    if len(spans) < 2 or list(knots) != sorted(knots):
        raise ValueError("has knots that do not rise")
    if min(weights) < 0:
        raise ValueError("has a negative weight")
    weighted = np.column_stack((points, np.ones(len(points)))) * np.array(weights)[:, None]
    spline, line = BSpline(np.array(knots), weighted, degree), list[Point]()
    for first, last in pairwise(spans):
        values = spline(np.linspace(first, last - (last - first) * 1e-12, _SAMPLES))
        if values[:, 2].min() < 1e-12:
            raise ValueError("has a part where all weights are 0")
        line += _thinned(values[:, :2] / values[:, 2:])[bool(line) :]
    return line


def _thinned(samples: Floats) -> list[Point]:
    """As few points as follow the curve: they lie closer together where it turns faster."""
    steps = np.diff(samples[:, 0] + 1j * samples[:, 1])
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    # A chord of length s across a turn of a radians is s * a / 8 away from the curve.
    need = np.maximum(turns / _TURN, np.sqrt(abs(steps[1:]) * turns / (8 * _OFF_THE_CURVE)))
    total = np.cumsum(np.concatenate(([0], need[:1], need)) + 1e-9)
    count = min(math.ceil(total[-1]), _MOST_POINTS_IN_A_SPAN)
    marks = np.linspace(total[0], total[-1], count + 1)
    x, y = (np.interp(marks, total, axis).tolist() for axis in samples.T)
    return list(zip(x, y, strict=True))


def between(line: Sequence[Point], start: Point, end: Point) -> tuple[Point, ...]:
    """A line's inner points, after it is moved, turned and scaled to run from `start` to `end`."""
    if _is_straight(line):
        return ()
    first, last, a, b = (complex(*point) for point in (line[0], line[-1], start, end))
    factor = (b - a) / (last - first) if min(abs(last - first), abs(b - a)) > _CLOSEST else 1
    kept = [start]
    for moved in (a + (complex(*point) - first) * factor for point in line[1:-1]):
        point = round(moved.real, 5) + 0.0, round(moved.imag, 5) + 0.0
        if min(math.dist(point, kept[-1]), math.dist(point, end)) >= _CLOSEST:
            kept.append(point)
    return tuple(kept[1:])


def _is_straight(line: Sequence[Point]) -> bool:
    return all(distance_to((line[0], line[-1]), *point) <= _STRAIGHT for point in line[1:-1])
