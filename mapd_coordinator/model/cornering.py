"""How a robot drives through the bends of a stretch, and how fast.

No robot can change its heading at a point. So it spreads each bend over some way before and after
the point: its curvature rises evenly and then falls evenly, as on a pair of clothoids. That cuts
the bend. The way is chosen as long as it can be while the cut stays a small share of the robot's
room, and the robot slows down where it could not steer that line at full speed.

For example, with 0.1 m of room, a bend of 30 degrees begins 0.46 m before its point and is cut by
4 cm. The bends of a curve overlap, and add up to an even curvature.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mapd_coordinator.model.motion import BRAKING_SHARE, Limits, wrap
from mapd_coordinator.model.polylines import Segment

LONGEST_REACH = 0.8
"""Metres. No bend is spread further than this to either side of its point."""
_CUT_SHARE = 0.4
"""Of the room. The rest is for errors of steering and of localisation."""
_TURN_RATE_SHARE = 0.7
"""Of a robot's greatest turn rate. The rest is for corrections."""
_LEAST_BEND, _LEAST_CUT = 1e-4, 0.005


class Zone(NamedTuple):
    """A part of a stretch, in metres from its start, and the speed limit there."""

    start: float
    end: float
    speed: float


class _Bend(NamedTuple):
    at: float
    angle: float
    """Radians to the left."""
    segment: int
    """The index of the segment after it."""
    reach: float = LONGEST_REACH


class Cornering:
    """The rounded line through a stretch's segments. Places are metres from the stretch's start."""

    def __init__(self, segments: Sequence[Segment], room: float) -> None:
        self._segments, self._cut = segments, max(_CUT_SHARE * room, _LEAST_CUT)
        self._starts = [0.0, *accumulate(segment.length for segment in segments)]
        angles = (wrap(after.heading - before.heading) for before, after in pairwise(segments))
        self._bends = [
            _Bend(self._starts[index], angle, index)
            for index, angle in enumerate(angles, 1)
            if abs(angle) > _LEAST_BEND
        ]
        self._places = [bend.at for bend in self._bends]
        self._bends = [bend._replace(reach=self._reach_of(bend)) for bend in self._bends]

    def beside(self, segment: int, place: float) -> tuple[float, float]:
        """The metres and the radians that the rounded line is to the left of a segment's line."""
        aside = turned = 0.0
        for at, angle, after, reach in self._near(place):
            # The way from the bend is negative for a place on its other side from the segment.
            side = 1 if after <= segment else -1
            away = (place - at) * side
            left = max(0.0, 1 - abs(away) / reach)
            aside += angle * (reach * left**3 / 6 - min(away, 0.0))
            turned -= side * angle * (left**2 / 2 if away >= 0 else 1 - left**2 / 2)
        return aside, turned

    def curvature(self, place: float) -> float:
        """Radians to the left for each metre."""
        return sum(
            angle * max(0.0, 1 - abs(place - at) / reach) / reach
            for at, angle, _, reach in self._near(place)
        )

    def zones(self, limits: Limits, latency: float = 0.0) -> list[Zone]:
        """Where a robot must be below its top speed: for a move's limit, or for a bend."""
        zones = [
            Zone(start, start + segment.length, segment.max_speed)
            for start, segment in zip(self._starts, self._segments, strict=False)
            if segment.max_speed
        ]
        for at, _, _, reach in self._bends:
            curvature = self.curvature(at)
            beside = (self.curvature(at + way) for way in (-reach / 2, reach / 2))
            change = max(abs(curvature - each) for each in beside) / (reach / 2) + 1e-9
            curvature = abs(curvature) + 1e-9
            speed = min(
                math.sqrt(limits.max_acceleration / curvature),
                _TURN_RATE_SHARE * limits.max_turn_rate / curvature,
                math.sqrt(BRAKING_SHARE * limits.max_turn_acceleration / change),
                # A robot that steers half of its latency too early or too late leaves its line.
                self._cut / (latency / 2 * curvature * reach + 1e-9),
            )
            zones.append(Zone(at - reach / 2, at + reach / 2, speed))
        return sorted(zone for zone in zones if zone.speed < limits.max_speed)

    def _near(self, place: float, reach: float = LONGEST_REACH) -> list[_Bend]:
        places = self._places
        return self._bends[bisect_left(places, place - reach) : bisect_right(places, place + reach)]

    def _reach_of(self, bend: _Bend) -> float:
        """The longest for which this bend and those near it cut no more than they may."""
        reach = min(LONGEST_REACH, 6 * self._cut / abs(bend.angle))
        while True:
            cut = sum(
                abs(other.angle) * reach * (1 - abs(other.at - bend.at) / reach) ** 3 / 6
                for other in self._near(bend.at, reach)
            )
            if cut <= 1.02 * self._cut:
                return reach
            reach *= math.sqrt(self._cut / cut)
