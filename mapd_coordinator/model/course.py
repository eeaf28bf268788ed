"""The line that a robot drives, as straight segments. Grids and roadmaps differ in nothing here.

A move between two waypoints is one segment, or several for a curve, or none if it has no length.
A *stretch* is the segments that a robot drives without stopping. It ends at work, at a lift, at the
end of the release, or at a *corner*: a bend that is too sharp to drive through.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.moves import Move
from mapd_coordinator.model.polylines import Segment, segments_of
from mapd_coordinator.model.roadmap.roadmap import SIDES, side_of
from mapd_coordinator.model.route import Action


def segments_between(start: Waypoint, end: Waypoint) -> list[Segment]:
    """The move from one waypoint to the next. A ride in a lift has no segments."""
    if end.lift:
        return []
    return segments_of(((start.x, start.y), *end.through, (end.x, end.y)), end.max_speed)


@lru_cache(1024)
def is_corner(before: float, after: float) -> bool:
    """Whether a robot stops to turn between two headings. Planning follows the same rule."""
    return bool(Move(side_of(after), side_of(after), sides=SIDES).turn_from(side_of(before)))


class Stretch:
    """From the segment `part` of the move out of the waypoint `index`, up to the next stop.

    `behind` are segments that the robot has just driven without stopping. They come first.
    """

    def __init__(
        self, path: TimedPath, index: int, part: int = 0, behind: Sequence[Segment] = ()
    ) -> None:
        points = path.waypoints
        self.segments = segments = list(behind)
        self.first = len(behind)
        """The index of the first segment that is not `behind`."""
        self.passed: list[tuple[int, int]] = [(points[index].sequence, part)] * len(behind)
        """For the end of each segment: the last waypoint's sequence, and the segments since it."""
        self.end = points[index]
        """The waypoint at which it ends; or the next, if it ends at a corner within a curve."""
        while index < path.released and not points[index + 1].lift:
            here, ahead = points[index], points[index + 1]
            for segment in segments_between(here, ahead)[part:]:
                if len(segments) > self.first and is_corner(segments[-1].heading, segment.heading):
                    break
                part, self.end = part + 1, ahead
                segments.append(segment)
                self.passed.append((here.sequence, part))
            else:
                index, part, self.end = index + 1, 0, ahead
                if segments:
                    self.passed[-1] = ahead.sequence, 0
                if ahead.action == Action.NONE:
                    continue
            break
        self.starts = [0.0, *accumulate([segment.length for segment in segments])]
        """The metres to the start of each segment, and last to the end of the stretch."""
