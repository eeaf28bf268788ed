"""Adds up the seconds that a lone robot takes to drive, turn and stand along a route."""

from collections.abc import Sequence

from mapd_coordinator.model.cornering import Cornering
from mapd_coordinator.model.course import is_corner
from mapd_coordinator.model.motion import ARRIVED, TURNED, Limits, wrap
from mapd_coordinator.model.polylines import Segment
from mapd_coordinator.model.speed_profile import seconds_to


class DriveClock:
    """`room` is the robot's room for rounding bends; None where all stretches are straight."""

    def __init__(self, limits: Limits, room: float | None) -> None:
        self._limits, self._room = limits, room
        self.heading: float | None = None
        """None if the robot may be taken to face its first move."""
        self._times: list[float] = []
        self._now = self._waited = self._length = 0.0
        self._stretch: list[Segment] = []
        self._places: list[float] = []
        """Of the waypoints on the stretch, which get their times once its length is known."""

    def drive(self, segments: Sequence[Segment]) -> None:
        """The move to the next waypoint."""
        for segment in segments:
            before, self.heading = self.heading, segment.heading
            if before is not None and is_corner(before, segment.heading):
                self._stop()
                turn = self._limits.seconds_to_turn(abs(wrap(segment.heading - before)) - TURNED)
                self._now += max(0.0, turn - self._waited)
            self._stretch.append(segment)
            self._length, self._waited = self._length + segment.length, 0.0
        self._places.append(self._length)

    def stand(self, work: float, wait: float) -> None:
        """Seconds at the last waypoint. A robot can turn while it waits, but not while it works."""
        self._stop()
        self._now, self._waited = self._now + work + wait, wait

    def finish(self) -> list[float]:
        """The seconds to the end of each move."""
        self._stop()
        return self._times

    def _stop(self) -> None:
        limits, length, room = self._limits, self._length, self._room
        zones = Cornering(self._stretch, room).zones(limits) if room and length else []
        arrival = max(0.0, length - ARRIVED)
        places = [min(place, arrival) for place in (*self._places, length)]
        *passing, seconds = seconds_to(places, length, zones, limits) if length else places
        self._times += [self._now + each for each in passing]
        self._now, self._length, self._stretch, self._places = self._now + seconds, 0.0, [], []
