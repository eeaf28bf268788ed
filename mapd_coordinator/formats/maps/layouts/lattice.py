"""Finds the square lattice that a layout's nodes lie on."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.graph_layout import GraphLayout, Misfit
from mapd_coordinator.model.layout import Pose

TOLERANCE = 0.025
"""Of a cell: how far a node may be from its centre."""
_MOST_PARTS = 12
_Points = NDArray[np.complex128]


class Lattice(NamedTuple):
    """Its points are `origin + step * (column + 1j * row)`, with rows going up."""

    origin: complex
    step: complex

    def indexes(self, points: _Points) -> _Points:
        return np.round((points - self.origin) / self.step)

    def errors(self, points: _Points) -> NDArray[np.float64]:
        """In cells."""
        return np.abs((points - self.origin) / self.step - self.indexes(points))

    def corner(self, column: float, row: float) -> Pose:
        """The bottom left of that point's cell. Rounding takes off what arithmetic has added."""
        point = self.origin + self.step * complex(column - 0.5, row - 0.5)
        return Pose(
            round(point.real, 7) + 0.0,
            round(point.imag, 7) + 0.0,
            round(cmath.phase(self.step), 10) + 0.0,
        )


def points_of(layout: GraphLayout) -> _Points:
    return np.array([complex(node.x, node.y) for node in layout.nodes])


def find_lattice(layout: GraphLayout, cell_size: float | None, least_size: float) -> Lattice:
    """With cells of that size, or else the largest that fit and are not under `least_size`."""
    points = points_of(layout)
    starts, ends = (
        np.array([complex(node.x, node.y) for node in nodes])
        for nodes in zip(*((lane.start, lane.end) for lane in layout.lanes), strict=True)
    )
    ways = ends - starts
    usual = _usual_edge(ways[abs(ways) > 1e-3])
    parts = (n for n in range(1, _MOST_PARTS + 1) if n == 1 or abs(usual) / n >= least_size)
    steps = [usual / abs(usual) * cell_size] if cell_size else [usual / n for n in parts]
    anchors = starts[np.argsort(np.minimum.reduce([abs(ways - usual * 1j**n) for n in range(4)]))]
    for step in steps:
        fits = (
            _refined(Lattice(complex(at), step), points, bool(cell_size))
            for at in anchors[:: 1 + len(anchors) // 8]
        )
        best = max(fits, key=lambda fit: int((fit.errors(points) <= TOLERANCE).sum()))
        if best.errors(points).max() <= TOLERANCE:
            return best
    raise Misfit


def _usual_edge(ways: _Points) -> complex:
    """Of the most common length and axes, turned to within 45 degrees of the x axis."""
    if not len(ways):
        return 1.0
    ways = ways * np.exp(-0.5j * math.pi * np.round(np.angle(ways) / (math.pi / 2) - 1e-6))
    sample = ways[:: 1 + len(ways) // 1000]
    alike = abs(sample[:, None] - sample) <= 2 * TOLERANCE * abs(sample)
    usual = sample[np.lexsort((abs(sample), -alike.sum(axis=0)))[0]]
    near = ways[abs(ways - usual) <= 2 * TOLERANCE * abs(usual)]
    return complex(np.median(near.real), np.median(near.imag))


def _refined(lattice: Lattice, points: _Points, keeps_size: bool) -> Lattice:
    """By least squares, outwards from its origin, unless it fits most nodes exactly as it is."""
    if np.median(lattice.errors(points)) < 1e-7 or abs(points - lattice.origin).max() > 1e7 * abs(
        lattice.step
    ):
        return lattice
    for cells in (4, 12, 40, 150, math.inf):
        near = points[abs(points - lattice.origin) <= cells * abs(lattice.step)]
        near = near[lattice.errors(near) <= 4 * TOLERANCE]
        indexes = lattice.indexes(near)
        if len(set(indexes.tolist())) < 2:
            continue
        step = np.vdot(indexes - indexes.mean(), near - near.mean()) / (len(near) * indexes.var())
        if keeps_size:
            step *= abs(lattice.step) / abs(step)
        lattice = Lattice(complex(near.mean() - step * indexes.mean()), complex(step))
    return lattice
