"""The straight lanes of a roadmap that is being laid over a SLAM map."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np

from mapd_coordinator.formats.maps.slam.clearance import Clearance, Radii, Spot
from mapd_coordinator.model.polylines import (
    bends,
    distance_to,
    distances_between_segments,
    length_of,
)

_SHARPEST = math.radians(125)
"""The largest bend from one lane into another. Beyond it, the two run too close together."""
_DETOUR, _LONG_DETOUR = 1.9, 12.0
"""A lane is laid if the way round is so many times as long: the second for a crowded one."""
_BUCKET = 4
"""The side of a square of the index of lanes, in lane widths."""


class Lanes:
    """Lengths are in samples of the `clearance`."""

    def __init__(self, clearance: Clearance, radii: Radii) -> None:
        self._clearance, self._radii = clearance, radii
        self.width = 2 * radii.usual / clearance.step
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

    def simplify(self, off: float, longest: float) -> None:
        """Merge nodes that are too close for two robots, and drop those that a lane runs through.

        A lane may move by `off` for that, and become up to `longest`.
        """
        count = math.inf
        while count > (count := len(self.beside)):
            for a, b in sorted(self.lines(), key=length_of):
                if math.dist(a, b) < self.width and b in self.beside.get(a, ()):
                    self._merge(a, b)
            for node in list(self.beside):
                if len(ends := self.beside[node]) == 2 and math.dist(*ends) <= longest:
                    self._bypass(node, off)

    def _merge(self, a: Spot, b: Spot) -> None:
        """Into one node, at the most open place nearby from which all their lanes fit."""
        others = sorted({*self.beside[a], *self.beside[b]} - {a, b})
        fits, radius = self._clearance.fits, self._radius_at(a, b)
        metres, middle = self._clearance.metres, np.add(a, b) / 2
        offsets = np.linspace(-self.width / 2, self.width / 2, 7)
        about = np.rint(middle + list(product(offsets, offsets))).clip(0, np.add(metres.shape, -1))
        nearby = sorted(map(tuple, about.astype(int).tolist()), key=lambda at: -metres[at])
        for spot in (*sorted((a, b), key=lambda node: -len(self.beside[node])), *nearby):
            is_new = spot in (a, b) or spot not in self.beside
            if others and is_new and all(fits(spot, other, radius) for other in others):
                self._remove(a)
                self._remove(b)
                for other in others:
                    self.add(spot, other)
                return

    def _bypass(self, node: Spot, off: float) -> None:
        a, b = self.beside[node]
        if distance_to((a, b), *node) > off or b in self.beside[a]:
            return
        if self._clearance.fits(a, b, self._radius_at(node)):
            self._remove(node)
            self._add_all([a, b] if self.is_clear(a, b) else [a, node, b])

    def fits(self, start: Spot, end: Spot) -> bool:
        return self._clearance.fits(start, end, self._radii.usual)

    def _radius_at(self, *nodes: Spot) -> float:
        """New lanes need no more room than the lanes at these nodes have."""
        has_room = all(self.fits(node, other) for node in nodes for other in self.beside[node])
        return self._radii.usual if has_room else self._radii.tight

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
