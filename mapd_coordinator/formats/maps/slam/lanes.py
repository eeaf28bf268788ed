"""The straight lanes of a roadmap that is being laid over a SLAM map."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np

from mapd_coordinator.formats.maps.slam.clearance import Clearance, Spot
from mapd_coordinator.model.polylines import (
    bends,
    distance_to,
    distances_between_segments,
    length_of,
)

_SHARPEST = math.radians(125)
"""The largest bend from one lane into another. Beyond it, the two run too close together."""
_DETOUR, _LONG_DETOUR = 1.9, 12.0
"""A lane is laid if the way round is so many times as long; the second holds if it is in the way."""
_BUCKET = 4
"""The side of a square of the index of lanes, in lane widths."""


class Lanes:
    """Lengths are in samples of the `clearance`."""

    def __init__(self, clearance: Clearance, lane_width: float) -> None:
        self._clearance, self._radius = clearance, lane_width / 2
        self.width = lane_width / clearance.step
        self.beside: defaultdict[Spot, list[Spot]] = defaultdict(list)
        """For each node, the nodes that a lane joins it to."""
        self._index: defaultdict[Spot, set[tuple[Spot, Spot]]] = defaultdict(set)

    def lines(self) -> list[tuple[Spot, Spot]]:
        return [(a, b) for a, others in self.beside.items() for b in others if a < b]

    def lay(self, ways: Iterable[list[Spot]]) -> None:
        """Of the ways between neighbouring sites, add those that are worth having."""
        from scipy.cluster.hierarchy import DisjointSet

        ways = sorted(ways, key=lambda way: length_of(way) * (len(way) - 1))
        parts, skipped = DisjointSet(end for way in ways for end in (way[0], way[-1])), []
        for way in ways:
            if self._has_way(way, _DETOUR):
                continue
            if all(self.is_clear(*line) for line in pairwise(way)):
                parts.merge(way[0], way[-1])
                self._add_all(way)
            else:
                skipped.append(way)
        for way in skipped:
            if parts.merge(way[0], way[-1]) or not self._has_way(way, _LONG_DETOUR):
                self._add_all(way)

    def straighten(self, off: float, longest: float) -> None:
        """Take out the nodes that are not needed for a bend or a junction."""
        for node in list(self.beside):
            if len(self.beside[node]) != 2:
                continue
            a, b = self.beside[node]
            is_cramped = min(math.dist(node, a), math.dist(node, b)) < self.width
            is_in_line = distance_to((a, b), *node) <= off and math.dist(a, b) <= longest
            if (is_cramped or is_in_line) and b not in self.beside[a]:
                self._remove(node)
                if self.fits(a, b) and (is_cramped or self.is_clear(a, b)):
                    self.add(a, b)
                else:
                    self._add_all([a, node, b])
        for node in [node for node, others in self.beside.items() if len(others) == 1]:
            others = self.beside[node]
            if math.dist(node, others[0]) < self.width and len(self.beside[others[0]]) > 2:
                self._remove(node)

    def fits(self, start: Spot, end: Spot) -> bool:
        return self._clearance.fits(start, end, self._radius)

    def is_clear(self, start: Spot, end: Spot) -> bool:
        """Whether a new lane would keep a lane's width from all that it does not meet at a node."""
        for node, other in ((start, end), (end, start)):
            for third in self.beside.get(node, ()):
                if bends((third, node, other))[0] > _SHARPEST:
                    return False
        near = {line for key in self._buckets(start, end, self.width) for line in self._index[key]}
        lines = np.array([line for line in near if start not in line and end not in line], float)
        if not len(lines):
            return True
        a, b = (np.tile(np.array(at, float), (len(lines), 1)) for at in (start, end))
        return bool(distances_between_segments(a, b, lines[:, 0], lines[:, 1]).min() >= self.width)

    def add(self, start: Spot, end: Spot) -> None:
        if start != end and end not in self.beside[start]:
            self.beside[start].append(end)
            self.beside[end].append(start)
            for key in self._buckets(start, end, 0):
                self._index[key].add((min(start, end), max(start, end)))

    def _add_all(self, way: list[Spot]) -> None:
        for line in pairwise(way):
            self.add(*line)

    def _remove(self, node: Spot) -> None:
        for other in self.beside.pop(node):
            self.beside[other].remove(node)
            for key in self._buckets(node, other, 0):
                self._index[key].discard((min(node, other), max(node, other)))

    def _buckets(self, start: Spot, end: Spot, margin: float) -> Iterator[Spot]:
        side = _BUCKET * self.width
        rows, columns = (
            range(int((min(ends) - margin) // side), int((max(ends) + margin) // side) + 1)
            for ends in zip(start, end, strict=True)
        )
        return product(rows, columns)

    def _has_way(self, way: list[Spot], factor: float) -> bool:
        """Whether the lanes already join a way's ends within `factor` times its length."""
        goal, most = way[-1], factor * length_of(way)
        frontier, seen = [(0.0, 0.0, way[0])], set[Spot]()
        while frontier:
            _, driven, node = heapq.heappop(frontier)
            if node == goal:
                return True
            if node not in seen:
                seen.add(node)
                for other in self.beside.get(node, ()):
                    further = driven + math.dist(node, other)
                    if (estimate := further + math.dist(other, goal)) <= most:
                        heapq.heappush(frontier, (estimate, further, other))
        return False
