"""How far each place of a SLAM map is from an obstacle, and which places a robot can reach."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mapd_coordinator.formats.maps.nav2 import Nav2Map
from mapd_coordinator.model.layout import Floats, Indexes, Mask, Point
from mapd_coordinator.model.polylines import distances_to_segments

Spot = tuple[int, int]
"""A sample's row, counted upwards, and its column."""
EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
_MOST_SAMPLES, _MOST_PARTS = 5_000_000, 10
"""In all, and along the side of one pixel."""
_MOST_OVERLAP = 0.025
"""Less than the 3 cm by which the narrowest lane is wider than a robot, on each side."""


class Radii(NamedTuple):
    """The metres that the middle of a lane keeps from obstacles."""

    usual: float
    tight: float
    """In a doorway that has no room for `usual`."""


class Patch(NamedTuple):
    area: float
    """Square metres."""
    spot: Spot
    """Its most open place."""


class Clearance:
    """Samples on a square lattice, `step` metres apart, with the pixels' corners among them.

    The nearest point of an obstacle is then itself a sample, so the distances are exact. A map
    too large for that is first made coarser, with a block of pixels free only if all of it is.
    """

    def __init__(self, pixels: Nav2Map, finest: float) -> None:
        from scipy import ndimage

        free, size = pixels.free[::-1], pixels.resolution
        rows, columns = (np.flatnonzero(free.any(axis=axis)).tolist() or [0] for axis in (1, 0))
        free = free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        least = max(finest, size * math.sqrt(free.size / _MOST_SAMPLES))
        if least <= size * 1.001:
            parts = min(int(size * 1.001 / least), _MOST_PARTS)
            free, self.step = free.repeat(parts, axis=0).repeat(parts, axis=1), size / parts
        else:
            block = math.ceil(least / size / 1.001)
            free = np.pad(free, [(0, -length % block) for length in free.shape])
            free = np.asarray(free.reshape(len(free) // block, block, -1, block).all(axis=(1, 3)))
            self.step = size * block
        free = np.pad(free, 1)
        corners = free[1:, 1:] & free[1:, :-1] & free[:-1, 1:] & free[:-1, :-1]
        distances, nearest = ndimage.distance_transform_edt(corners, return_indices=True)
        self.metres: Floats = distances * self.step
        self.nearest: Indexes = nearest
        """The row and the column of the nearest obstacle, as two arrays."""
        self.overlap = min(pixels.resolution / 2, _MOST_OVERLAP)
        """The metres by which a lane may reach into an obstacle's pixels in a tight doorway."""
        self._turn = cmath.rect(1, pixels.origin.yaw)
        self._corner = (
            complex(*pixels.origin[:2]) + complex(columns[0], rows[0]) * size * self._turn
        )

    def point(self, spot: Spot) -> Point:
        """In the map frame, to a tenth of a millimetre."""
        at = self._corner + complex(spot[1], spot[0]) * self.step * self._turn
        return round(at.real, 4) + 0.0, round(at.imag, 4) + 0.0

    def spots(self, points: Floats) -> Indexes:
        """The nearest samples to rows of x and y in the map frame, as rows and columns."""
        at = (points[:, 0] + 1j * points[:, 1] - self._corner) / self._turn / self.step
        last = np.array(self.metres.shape)[:, None] - 1
        return np.asarray(np.rint([at.imag, at.real]).astype(np.intp).clip(0, last))

    def room_for(self, radius: float, preferred: Mask | None = None) -> Mask:
        """The largest connected area in which a disc fits; or the one with most `preferred`."""
        from scipy import ndimage

        labels, _ = ndimage.label(self.metres >= radius - 1e-9, EIGHT_NEIGHBOURS)
        counted = labels[labels > 0 if preferred is None else (labels > 0) & preferred]
        return np.asarray(labels == (np.bincount(counted).argmax() if len(counted) else -1))

    def allowance(self, radius: float) -> float:
        """The metres to add to a radius, for what lies between two samples."""
        return self.step**2 / (2 * radius) + 1e-4

    def fits(self, start: Spot, end: Spot, radius: float) -> bool:
        """Whether a disc can move straight from one spot to another."""
        along = np.linspace(start, end, math.ceil(math.dist(start, end)) + 1).T
        low, high = np.floor(along).astype(np.intp), np.ceil(along).astype(np.intp)
        rows, columns = np.r_[low[0], low[0], high[0], high[0]], np.tile(np.r_[low[1], high[1]], 2)
        obstacles, ends = self.nearest[:, rows, columns].T, np.array([[start], [end]], float)
        least = distances_to_segments(obstacles.astype(float), *ends).min() * self.step
        return bool(least >= radius + self.allowance(radius) / 2)

    def around(self, lines: Iterable[tuple[Spot, Spot]]) -> tuple[Floats, Indexes]:
        """For each sample, the metres to the nearest line, and the nearest spot on that line."""
        from scipy import ndimage

        apart = np.ones(self.metres.shape, bool)
        for start, end in lines:
            along = np.linspace(start, end, math.ceil(math.dist(start, end)) + 1)
            apart[tuple(np.rint(along).astype(np.intp).T)] = False
        distances, nearest = ndimage.distance_transform_edt(apart, return_indices=True)
        return distances * self.step, nearest

    def reached(
        self, floor: Mask, lines: Iterable[tuple[Spot, Spot]], reach: float, radius: float
    ) -> Mask:
        """The floor within `reach` of a line, from which a robot can drive straight to it."""
        distances, nearest = self.around(lines)
        reached = floor & (distances <= reach)
        # Where the nearest obstacle is further away than the line, nothing can be in between.
        doubtful = np.nonzero(reached & (self.metres < distances + radius))
        starts, ends = np.array(doubtful), nearest[:, doubtful[0], doubtful[1]]
        for share in np.linspace(0, 1, 12)[1:-1]:
            between = tuple(np.rint(starts + share * (ends - starts)).astype(np.intp))
            reached[doubtful] &= self.metres[between] >= radius - self.step
        return np.asarray(reached)

    def area(self, spots: Mask) -> float:
        return float(spots.sum()) * self.step**2

    def patches(self, spots: Mask, least: float) -> list[Patch]:
        """The connected parts with at least this area, the largest first."""
        from scipy import ndimage

        labels, _ = ndimage.label(spots, EIGHT_NEIGHBOURS)
        areas, found = np.bincount(labels.ravel()) * self.step**2, []
        for label, box in enumerate(ndimage.find_objects(labels), 1):
            if areas[label] >= least:
                own = np.where(labels[box] == label, self.metres[box], -1)
                row, column = divmod(int(own.argmax()), own.shape[1])
                found.append(
                    Patch(float(areas[label]), (box[0].start + row, box[1].start + column))
                )
        return sorted(found, reverse=True)
