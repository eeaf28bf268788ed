"""The curve of a LIF edge, which is a NURBS."""

import math

from mapd_coordinator.formats.maps.layouts import curves
from mapd_coordinator.formats.maps.layouts.choice import Unused
from mapd_coordinator.formats.parsing.json_values import Entry
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.graph_layout import Lane
from mapd_coordinator.model.layout import Point

_AT_THE_NODE = 0.05
"""Metres. A trajectory that ends further from its node gets a warning."""


def curve_of(trajectory: Entry, lane: Lane, unused: Unused) -> tuple[Point, ...]:
    """The points between the lane's nodes."""
    controls = trajectory.entries("controlPoints")
    if len(controls) < 2:
        return ()
    degree = trajectory.number("degree") if trajectory.has("degree") else 1
    if len(controls) > curves.MAX_CONTROL_POINTS or degree not in range(1, curves.MAX_DEGREE + 1):
        raise InputError(
            f"{trajectory.place}: may have up to {curves.MAX_CONTROL_POINTS:,} control points, "
            f"and a whole degree from 1 to {curves.MAX_DEGREE}"
        )
    points = [(each.number("x"), each.number("y")) for each in controls]
    weights = [each.number("weight") if each.has("weight") else 1.0 for each in controls]
    degree, knots = min(int(degree), len(points) - 1), trajectory.numbers("knotVector")
    if degree > 1 and len(knots) != len(points) + degree + 1:
        unused.note("trajectories with the wrong number of knots get evenly spaced ones", lane.id)
        knots = curves.clamped_knots(len(points), degree)
    try:
        line = curves.nurbs(points, weights, knots, degree)
    except ValueError as error:
        raise InputError(f"{trajectory.place}: {error}") from error
    ends = lane.start.point, lane.end.point
    if max(map(math.dist, ends, (line[0], line[-1]))) > _AT_THE_NODE:
        if max(map(math.dist, ends, (line[-1], line[0]))) <= _AT_THE_NODE:
            line.reverse()
        else:
            unused.note("trajectories that miss their nodes are fitted between them", lane.id)
    return curves.between(line, *ends)


def trajectory_of(line: list[Point]) -> dict[str, object]:
    """A line through points is a NURBS of degree 1."""
    return {
        "degree": 1,
        "knotVector": [round(knot, 6) for knot in curves.clamped_knots(len(line), 1)],
        "controlPoints": [{"x": x, "y": y} for x, y in line],
    }
