"""The time that a move on a roadmap costs, beyond its length at its speed limit.

Planning adds up moves, and a fixed time to settle at each stop. A real robot also loses time where
it slows for a bend or a lower limit, and it stops sooner after a short drive, on which it never got
fast. Both depend on the moves before and after, which planning does not look at. So each move is
measured here as if the robot came and went by the straightest way. Accelerations are the default
robot's, since every robot of a fleet plans with the same moves.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from mapd_coordinator.model.cornering import Cornering, Zone
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.motion import (
    ARRIVED,
    BRAKING_SHARE,
    SHORT_STRAIGHT,
    TURNED,
    Limits,
    wrap,
)
from mapd_coordinator.model.polylines import SLIGHT_BEND, Segment, segments_of
from mapd_coordinator.model.roadmap.roadmap import ROOM
from mapd_coordinator.model.roadmap.subdivision import Subdivision

_Pair = tuple[Cell, Cell]
_MOST_MOVES_OF_A_RUN_UP = 8


class _Shape(NamedTuple):
    leaving: float
    arriving: float
    length: float
    speed: float
    edge_length: float


class Slowdowns:
    def __init__(self, cells: Subdivision, max_speed: float, cell_size: float) -> None:
        self._limits = Limits(max_speed)
        to_top_and_back = max_speed**2 * (1 + 1 / BRAKING_SHARE) / (2 * Limits.max_acceleration)
        self._full_run_up = min(to_top_and_back, SHORT_STRAIGHT * cell_size)
        """The metres after which a robot needs all of the time that its pace has for settling."""
        self._shapes: dict[_Pair, _Shape] = {}
        self._inner: dict[_Pair, float] = {}
        lengths: defaultdict[int, float] = defaultdict(float)
        for link in cells.links.values():
            lengths[link.edge] += link.length
        for pair, link in cells.links.items():
            if link.edge >= 0 and (segments := segments_of(cells.line(*pair))):
                speed = min(link.way.max_speed or max_speed, max_speed)
                ends = segments[0].heading, segments[-1].heading
                self._shapes[pair] = _Shape(*ends, link.length, speed, lengths[link.edge])
                if len(segments) > 1:
                    self._inner[pair] = self._at_corners(segments, speed)
        self._before: dict[_Pair, tuple[float, _Pair]] = {}
        self._after: dict[_Pair, tuple[float, _Pair]] = {}
        """For a move, the least bend to a move that it drives straight on to, and that move."""
        self._join_straightest()

    def seconds(self, pair: _Pair) -> float:
        """What the slowing at the ends of a move, and at corners within it, adds to its time."""
        if (shape := self._shapes.get(pair)) is None:
            return 0.0
        seconds, speeding = self._inner.get(pair, 0.0), self._limits.max_acceleration
        for joins, rate in ((self._before, speeding), (self._after, BRAKING_SHARE * speeding)):
            if pair in joins:
                bend, other = joins[pair]
                zone = _zone_of_bend(round(math.degrees(bend)), self._limits.max_speed)
                top, low = shape.speed, min(shape.speed, zone.speed, self._shapes[other].speed)
                if low < top:
                    slower = 1 / low - 1 / top
                    lost = (top - low) ** 2 / (2 * rate * top)
                    lost += (zone.end - zone.start) / 2 * max(0.0, 1 / zone.speed - 1 / top)
                    seconds += min(lost, shape.edge_length / 2 * slower)
        return seconds

    def settling_share(self, pair: _Pair) -> float:
        """How much of the usual time to settle a robot needs after the longest run up to here."""
        run_up = 0.0
        for _ in range(_MOST_MOVES_OF_A_RUN_UP):
            if pair not in self._shapes or run_up >= self._full_run_up:
                break
            run_up += self._shapes[pair].length
            if pair not in self._before:
                return self._settling(run_up) / self._settling(self._full_run_up)
            pair = self._before[pair][1]
        return 1.0

    def seconds_in_lift(self) -> float:
        """A robot settles in the car, and most often turns round to leave it."""
        return self._settling(self._full_run_up) + self._limits.seconds_to_turn(math.pi - TURNED)

    def _settling(self, metres: float) -> float:
        limits, metres = self._limits, max(metres, 2 * ARRIVED)
        return (
            limits.seconds_along(metres - ARRIVED, metres) - (metres - ARRIVED) / limits.max_speed
        )

    def _at_corners(self, segments: list[Segment], speed: float) -> float:
        """Only a whole edge has corners within a move."""
        stop = self._settling(self._full_run_up) * speed / self._limits.max_speed
        bends = (abs(wrap(after.heading - before.heading)) for before, after in pairwise(segments))
        return sum(
            stop + self._limits.seconds_to_turn(bend - TURNED)
            for bend in bends
            if bend > SLIGHT_BEND
        )

    def _join_straightest(self) -> None:
        onward: defaultdict[Cell, list[tuple[float, _Pair]]] = defaultdict(list)
        for pair, shape in self._shapes.items():
            onward[pair[0]].append((shape.leaving, pair))
        for pair, shape in self._shapes.items():
            for leaving, other in onward[pair[1]]:
                if (bend := abs(wrap(leaving - shape.arriving))) <= SLIGHT_BEND:
                    after, before = (bend, other), (bend, pair)
                    self._after[pair] = min(after, self._after.get(pair, after))
                    self._before[other] = min(before, self._before.get(other, before))


@lru_cache(256)
def _zone_of_bend(degrees: int, max_speed: float) -> Zone:
    """Where and how much a robot slows for a bend that has no other near it."""
    segments = Segment(0.0, 0.0, 0.0, 2.0), Segment(2.0, 0.0, math.radians(degrees), 2.0)
    zones = Cornering(segments, ROOM).zones(Limits(max_speed))
    return zones[0] if zones else Zone(0.0, 0.0, max_speed)
