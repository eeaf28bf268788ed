"""Follows a timed path with a differential drive: it turns in place, then drives a stretch."""

import math

from mapd_coordinator.drivers.tracker import Aim, Tracker
from mapd_coordinator.model.cornering import Cornering, Zone
from mapd_coordinator.model.course import Stretch
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import ARRIVED, BRAKING_SHARE, Limits, wrap

_ALIGNED, _MISALIGNED = 0.04, 0.35
_SWERVE = 0.008
"""Metres that a robot may leave its line by setting off before it has quite finished a turn."""
_STILL = (0.0, 0.0)


def _stoppable(distance: float, braking: float, latency: float) -> float:
    """The speed from which a robot that reacts `latency` late stops within `distance`."""
    lag = braking * latency
    return math.sqrt(2 * braking * max(distance, 0.0) + lag * lag) - lag


def _heading_to_start_at(limits: Limits, latency: float) -> float:
    """The widest heading error at which a robot may speed up while it finishes its turn."""
    braking = BRAKING_SHARE * limits.max_turn_acceleration
    for error in (0.3, 0.2, 0.1):
        seconds = max(math.sqrt(2 * error / braking), error / limits.max_turn_rate) + 2 * latency
        # The robot speeds up as the error dies away, so little of its way is aside.
        if limits.max_acceleration * seconds**2 * error / 12 <= _SWERVE:
            return error
    return _ALIGNED


class Follower(Tracker):
    """`latency` is the seconds from a command to its effect, plus a control period."""

    def __init__(
        self, robot: str, limits: Limits, latency: float, confirm_work: bool = False
    ) -> None:
        super().__init__(robot, limits.robot_radius, ARRIVED, _ALIGNED, confirm_work)
        self._limits, self._latency = limits, latency
        self._near_enough = _heading_to_start_at(limits, latency)
        self._aligned, self._end = False, 0
        self._speed = self._turn_rate = 0.0
        self._rounded: tuple[Stretch, Cornering, list[Zone]] | None = None

    def steer(
        self, pose: Pose, dt: float, hold: bool = False, age: float = 0.0
    ) -> tuple[float, float]:
        """The speed and turn rate for the next `dt` seconds, from a pose that is `age` old.

        With `hold`, it only keeps track.
        """
        self._speed, self._turn_rate = self._wish(pose, dt, age)
        if hold or (self.path and self.path.halt):
            return self.stand()
        return self._speed, self._turn_rate

    @property
    def is_still(self) -> bool:
        """Whether its last command was to stand."""
        return (self._speed, self._turn_rate) == _STILL

    def stand(self) -> tuple[float, float]:
        self._speed, self._turn_rate = _STILL
        return _STILL

    def _wish(self, pose: Pose, dt: float, age: float) -> tuple[float, float]:
        was_lost, aim = self.at < 0, self.track(pose, dt)
        yaw = pose.yaw + self._turn_rate * age
        if was_lost or self.at >= self._end:
            self._aligned = False
        if aim and aim.stretch:
            self._end = aim.end.sequence
            return self._drive(yaw, aim, aim.stretch, age, dt)
        if aim:
            return 0.0, self._turn(wrap(aim.heading - yaw), dt)
        if (heading := self.unreleased_heading) is None:
            return _STILL
        # It uses a wait to turn towards the next waypoint, which takes no room but its own cell.
        error = wrap(heading - yaw)
        if abs(error) < (_ALIGNED / 2 if self._turn_rate else _MISALIGNED):
            return _STILL
        return 0.0, self._turn(error, dt)

    def _drive(
        self, yaw: float, aim: Aim, stretch: Stretch, age: float, dt: float
    ) -> tuple[float, float]:
        limits, latency, place = self._limits, self._latency, aim.place + self._speed * age
        heading, aside, curvature, top = aim.heading, aim.aside, 0.0, limits.max_speed
        if self._corridor.is_round:
            cornering, zones = self._cornering(stretch)
            heading += cornering.beside(aim.segment, place)[1]
            aside -= cornering.beside(aim.segment, aim.place)[0]
            curvature = cornering.curvature(place + self._speed * (latency - dt / 2))
            top = self._top_speed(zones, place)
        # Aiming further ahead at speed keeps a robot with latency from weaving.
        ahead = max(0.6 * aim.cell_size, 5 * latency * self._speed)
        error = wrap(heading - math.atan(aside / ahead) - yaw)
        self._aligned = abs(error) < (_MISALIGNED if self._aligned else self._near_enough)
        speed, to_go = 0.0, stretch.starts[-1] - place
        if self._aligned:
            speed = min(
                top,
                self._speed + limits.max_acceleration * dt,
                _stoppable(to_go, BRAKING_SHARE * limits.max_acceleration, 1.5 * latency),
            )
        return speed, self._turn(error, dt, speed * curvature)

    def _cornering(self, stretch: Stretch) -> tuple[Cornering, list[Zone]]:
        if self._rounded is None or self._rounded[0] is not stretch:
            cornering = Cornering(stretch.segments, self._corridor.room)
            self._rounded = stretch, cornering, cornering.zones(self._limits, self._latency)
        return self._rounded[1:]

    def _top_speed(self, zones: list[Zone], place: float) -> float:
        """The speed that keeps the limit here, and from which it can brake for those ahead."""
        top, braking = self._limits.max_speed, BRAKING_SHARE * self._limits.max_acceleration
        for start, end, speed in zones:
            way = max(0.0, start - place - 1.5 * self._latency * self._speed)
            if 2 * braking * way > top * top:
                break
            if place <= end:
                top = min(top, math.sqrt(speed * speed + 2 * braking * way))
        return top

    def _turn(self, error: float, dt: float, of_curve: float = 0.0) -> float:
        """The turn rate that removes a heading error, on top of the rate that a curve needs."""
        limits = self._limits
        braking = BRAKING_SHARE * limits.max_turn_acceleration
        rate = of_curve + math.copysign(_stoppable(abs(error), braking, 2 * self._latency), error)
        most = min(limits.max_turn_rate, abs(self._turn_rate) + limits.max_turn_acceleration * dt)
        return max(-most, min(rate, most))
