"""Chooses the places of a SLAM map that become nodes."""

import math

import numpy as np

from mapd_coordinator.formats.maps.slam.clearance import EIGHT_NEIGHBOURS, Clearance, Spot
from mapd_coordinator.model.layout import Floats, Mask

_OPPOSITE, _CORNER = 135, 60
"""The degrees between a place's two nearest obstacles, in a passage and towards a room's corner."""
_DOORWAY, _CORRIDOR = 0.65, 1.45
"""The half widths up to which a passage is a doorway, or a corridor with one lane, in reaches."""
_FIRST_RING, _RING_PITCH, _SPACING = 0.9, 1.9, 1.8
"""From a wall to the first ring, from ring to ring, and from site to site, in reaches."""


class Sites:
    """`room` is where a lane fits. All of it should end up within `reach` metres of a lane."""

    def __init__(self, clearance: Clearance, room: Mask, reach: float) -> None:
        self._clearance, self._room, self._reach = clearance, room, reach
        self.spots: list[Spot] = []
        self._nearest = np.full(room.shape, np.inf, np.float32)
        """The metres to the nearest site that is not behind a wall."""
        metres, middles = clearance.metres, self._creases(_OPPOSITE)
        self._add_doorways(middles & (metres < _DOORWAY * reach))
        self.add(middles & (metres < _CORRIDOR * reach), metres, _CORRIDOR * reach)
        ring = np.rint((metres / reach - _FIRST_RING) / _RING_PITCH)
        on_a_ring = abs(metres - (_FIRST_RING + ring * _RING_PITCH) * reach) <= clearance.step / 2
        self.add(on_a_ring & self._creases(_CORNER), ring, 2 / 3 * _SPACING * reach)
        self.add(on_a_ring, ring, _SPACING * reach)
        self.add(room, -metres, _SPACING * reach)

    def add(self, candidates: Mask, rank: Floats, spacing: float) -> None:
        """Make sites of the candidates, lowest rank first, unless within `spacing` of a site."""
        for spot in self._in_order(candidates & (self._nearest >= spacing), rank):
            if self._nearest[spot] >= spacing:
                self._add(spot)

    def _in_order(self, candidates: Mask, rank: Floats) -> list[Spot]:
        rows, columns = np.nonzero(candidates & self._room)
        order = rank[rows, columns].argsort(kind="stable")
        return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))

    def _add_doorways(self, narrow: Mask) -> None:
        """A site in the narrowest place, and one on each side, so that robots pass straight."""
        clearance, reach = self._clearance, self._reach
        for spot in self._in_order(narrow, clearance.metres):
            if self._nearest[spot] < reach:
                continue
            self._add(spot)
            across = clearance.nearest[:, spot[0], spot[1]] - spot
            along = np.array((-across[1], across[0])) / np.hypot(*across) * reach / clearance.step
            for side in (spot + along, spot - along):
                row, column = np.rint(side).clip(0, np.array(narrow.shape) - 1).astype(int).tolist()
                is_free = self._room[row, column] and self._nearest[row, column] >= 0.9 * reach
                is_wider = clearance.metres[row, column] > (half := clearance.metres[spot]) + 0.1
                if is_free and is_wider and clearance.fits(spot, (row, column), 0.8 * half):
                    self._add((row, column))

    def _add(self, spot: Spot) -> None:
        from scipy import ndimage

        self.spots.append(spot)
        step = self._clearance.step
        size = math.ceil(2 * self._reach / step)
        box = tuple(
            slice(max(at - size, 0), min(at + size + 1, length))
            for at, length in zip(spot, self._room.shape, strict=True)
        )
        rows, columns = np.ogrid[box]
        distances = np.hypot(rows - spot[0], columns - spot[1])
        labels, _ = ndimage.label(self._room[box] & (distances <= size), EIGHT_NEIGHBOURS)
        joined = labels == labels[spot[0] - box[0].start, spot[1] - box[1].start]
        self._nearest[box] = np.minimum(
            self._nearest[box], np.where(joined, distances * step, np.inf)
        )

    def _creases(self, degrees: float) -> Mask:
        """Where the direction to the nearest obstacle jumps by more than an angle, in degrees."""
        clearance, found = self._clearance, np.zeros(self._room.shape, bool)
        ways = (clearance.nearest - np.indices(found.shape, np.int32)).astype(np.float32)
        ways /= np.maximum(np.hypot(*ways), 1)
        for here, beside in ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])):
            jumps = sum(way[here] * way[beside] for way in ways) <= math.cos(math.radians(degrees))
            is_higher = clearance.metres[here] >= clearance.metres[beside]
            found[here] |= jumps & is_higher
            found[beside] |= jumps & ~is_higher
        return found & self._room
