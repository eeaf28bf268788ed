"""Timed paths made by hand. Places are in metres."""

import math
from itertools import count, pairwise

from mapd_coordinator.model.motion import TimedPath, Waypoint

_plan_ids = count(1)


def path(places, released=None, work=None, **more):
    """`work` gives some waypoints' fields by index."""
    yaws = [math.atan2(y1 - y0, x1 - x0) for (x0, y0), (x1, y1) in pairwise(places)] or [0.0]
    points = tuple(
        Waypoint(n, *place, yaws[max(0, n - 1)], 0.0)._replace(**(work or {}).get(n, {}))
        for n, place in enumerate(places)
    )
    released = len(places) - 1 if released is None else released
    return TimedPath("a", 1, next(_plan_ids), points, 0, 0, released, 1.0)._replace(**more)
