"""Finds which sites of a SLAM map are neighbours, and the way from each to the other."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mapd_coordinator.formats.maps.slam.clearance import Clearance, Radii, Spot
from mapd_coordinator.model.layout import Mask


class Neighbours:
    """Each place in `room` belongs to the site that is nearest by driving.

    Two sites are neighbours where their places meet. So the neighbours join all sites, however
    narrow and crooked the passages between them are.
    """

    def __init__(self, clearance: Clearance, room: Mask, radii: Radii) -> None:
        from scipy.sparse import csr_matrix

        self._clearance, self._radii = clearance, radii
        self._spots = np.argwhere(room)
        self._numbers = np.full(room.shape, -1, np.int32)
        self._numbers[room] = np.arange(len(self._spots))
        # A way costs up to twice as much beside an obstacle, so it keeps to the middle.
        toll = (1 + (radii.usual / clearance.metres[room]) ** 2).astype(np.float32)
        parts = []
        for offset in ((0, 1), (1, 0), (1, 1), (1, -1)):
            beside = self._numbers[tuple((self._spots + offset).T)]
            here = np.flatnonzero(beside >= 0).astype(np.int32)
            parts.append(
                (here, beside[here], (toll[here] + toll[beside[here]]) * math.hypot(*offset))
            )
        self._starts, self._ends, self._costs = map(np.concatenate, zip(*parts, strict=True))
        self._graph = csr_matrix((self._costs, (self._starts, self._ends)), (len(toll), len(toll)))

    def ways(self, sites: Sequence[Spot]) -> Iterator[list[Spot]]:
        """For each two neighbours, a line from one to the other with few corners."""
        from scipy.sparse.csgraph import dijkstra

        sources = [self._numbers[site] for site in sites]
        costs, parents, owners = dijkstra(self._graph, False, sources, True, min_only=True)
        border = np.flatnonzero(owners[self._starts] != owners[self._ends])
        starts, ends = self._starts[border], self._ends[border]
        order = (costs[starts] + costs[ends] + self._costs[border]).argsort(kind="stable")
        pairs = np.sort(np.column_stack((owners[starts], owners[ends]))[order], axis=1)

        def to_site(number: int) -> list[int]:
            trail = [number]
            while (number := parents[number]) >= 0:
                trail.append(number)
            return trail

        for best in order[np.unique(pairs, axis=0, return_index=True)[1]]:
            trail = self._spots[to_site(starts[best])[::-1] + to_site(ends[best])]
            is_tight = self._clearance.metres[tuple(trail.T)].min() < self._radii.usual
            radius = self._radii.tight if is_tight else self._radii.usual
            yield self._pulled(list(map(tuple, trail.tolist())), radius)

    def _pulled(self, trail: list[Spot], radius: float) -> list[Spot]:
        """Straight if that fits; else with one corner if that fits; else halved and tried again."""

        def fits(start: Spot, end: Spot) -> bool:
            return self._clearance.fits(start, end, radius)

        first, last, middle = trail[0], trail[-1], len(trail) // 2
        if len(trail) == 2 or fits(first, last):
            return [first, last]
        tried = range(1, len(trail) - 1, 1 + len(trail) // 16)
        for index in sorted(tried, key=lambda index: abs(index - middle)):
            if fits(first, trail[index]) and fits(trail[index], last):
                return [first, trail[index], last]
        return self._pulled(trail[: middle + 1], radius) + self._pulled(trail[middle:], radius)[1:]
