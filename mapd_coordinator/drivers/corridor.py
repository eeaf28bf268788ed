"""Where a robot's centre may be: within its room of the line through its released waypoints."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mapd_coordinator.drivers.frames import offset
from mapd_coordinator.model.course import segments_between
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.polylines import Segment

RELOCALISING_SECONDS = 15.0
"""A robot whose lift has arrived may take so long to find itself, before that is a fault."""


class Corridor(NamedTuple):
    """A roadmap's corridor is round at its ends and corners. A grid's is square, as cells are.

    A `level` is the one that the robot says it is on; if it is empty, any level will do.
    """

    room: float
    is_round: bool = False

    def holds(self, path: TimedPath, pose: Pose, level: str = "") -> bool:
        """Whether a pose is in the corridor of any released part of a path."""
        from_rear = path._replace(reached=min(path.reached, path.rear))
        return self.locate(from_rear, pose, level) is not None

    def holds_at(self, point: Waypoint, pose: Pose, level: str = "") -> bool:
        """Whether a robot stands on a waypoint."""
        gap = self._gap(*offset(pose, point.x, point.y, point.yaw))
        return gap <= self.room and is_on_level(level, point)

    def holds_on(
        self, segments: Sequence[Segment], index: int, along: float, aside: float, pose: Pose
    ) -> bool:
        """Whether a robot that is so far along a segment, and aside, is in the corridor.

        On the inside of a bend, the robot may be nearer to a segment just ahead.
        """
        way = segments[index].length - along
        outside = -min(along, way)
        if (self._gap(outside, aside) if outside > 0 else abs(aside)) <= self.room:
            return True
        for segment in segments[index + 1 :]:
            if way > self.room:
                break
            if self._gap_to(segment, pose) <= self.room:
                return True
            way += segment.length
        return False

    def is_at_end(self, beyond: float, aside: float, tolerance: float) -> bool:
        """Whether a robot that is so far `beyond` the end of a segment has come to that end."""
        return beyond >= 0 or (beyond >= -tolerance and self._gap(beyond, aside) <= self.room)

    def locate(self, path: TimedPath, pose: Pose, level: str = "") -> tuple[int, int] | None:
        """The index of the last waypoint that a robot is on or past, and its segment after that.

        Where a path comes to a place twice, the later visit counts, since the way between the two
        visits may belong to another robot by now.
        """
        points = path.waypoints
        for index in range(path.released, path.reached - 1, -1):
            here = points[index]
            segments = segments_between(here, points[index + 1]) if index < path.released else []
            if segments and is_on_level(level, here):
                gap, part = min((self._gap_to(s, pose), -n) for n, s in enumerate(segments))
                if gap <= self.room:
                    return index, -part
            elif self.holds_at(here, pose, level):
                return index, 0
        return None

    def _gap(self, along: float, aside: float) -> float:
        return math.hypot(along, aside) if self.is_round else max(abs(along), abs(aside))

    def _gap_to(self, segment: Segment, pose: Pose) -> float:
        along, aside = offset(pose, segment.x, segment.y, segment.heading)
        return self._gap(max(-along, along - segment.length, 0.0), aside)


def is_on_level(level: str, point: Waypoint) -> bool:
    return not level or point.level in ("", level)


def place_in_words(x: float, y: float, level: str) -> str:
    return f"x={x:.2f} m, y={y:.2f} m" + (f" on the level {level}" if level else "")


def still_in_lift(car: Waypoint) -> str:
    """The fault of a robot that has not found itself after a ride."""
    where = place_in_words(car.x, car.y, car.level)
    return f"the lift {car.lift} has brought it to {where}; localise it there"
