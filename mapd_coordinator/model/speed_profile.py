"""When a robot passes each place of a stretch, which it drives from standstill to standstill."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise

from mapd_coordinator.model.cornering import Zone
from mapd_coordinator.model.motion import BRAKING_SHARE, Limits


def seconds_to(
    places: Sequence[float], length: float, zones: Sequence[Zone], limits: Limits
) -> list[float]:
    """`places` are metres from the start of a stretch that is `length` long."""
    if not zones:
        return [limits.seconds_along(min(place, length), length) for place in places]
    speeding, braking = limits.max_acceleration, BRAKING_SHARE * limits.max_acceleration

    def inside(place: float) -> float:
        return min(max(place, 0.0), length)

    # Between two of these marks the limit is the same.
    marks = sorted({0.0, length, *map(inside, (*places, *(x for z in zones for x in z[:2])))})
    ways = [end - start for start, end in pairwise(marks)]
    tops = [limits.max_speed] * len(ways)
    for zone in zones:
        for i in range(*(bisect_left(marks, inside(end)) for end in zone[:2])):
            tops[i] = min(tops[i], zone.speed)

    speeds = [0.0, *map(min, tops, tops[1:]), 0.0]
    for i, way in enumerate(ways):
        speeds[i + 1] = min(speeds[i + 1], math.sqrt(speeds[i] ** 2 + 2 * speeding * way))
    for i, way in reversed(list(enumerate(ways))):
        speeds[i] = min(speeds[i], math.sqrt(speeds[i + 1] ** 2 + 2 * braking * way))

    def seconds(way: float, top: float, first: float, last: float) -> float:
        """It speeds up, holds its speed, and brakes."""
        squared = 2 * speeding * braking * way + braking * first**2 + speeding * last**2
        peak = max(min(top, math.sqrt(squared / (speeding + braking))), 1e-9)
        lost = (peak - first) ** 2 / (2 * speeding) + (peak - last) ** 2 / (2 * braking)
        return (way + lost) / peak

    times = [0.0, *accumulate(map(seconds, ways, tops, speeds, speeds[1:]))]
    return [times[bisect_left(marks, inside(place))] for place in places]
