"""What passes between the fleet and a driver, and the limits of a robot's motion."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from mapd_coordinator.model.layout import Layout, Point, Pose
from mapd_coordinator.model.route import Action

BRAKING_SHARE = 0.8
"""The share of a robot's greatest deceleration that plans and drivers count on."""
SHORT_STRAIGHT, LONG_STRAIGHT = 3, 10
"""The lengths of straight, in cells, for which a planned pace is exact."""
ARRIVED = 0.03
"""Metres. A robot goes on with its next move from so near a waypoint."""
TURNED = 0.3
"""Radians. It sets off with so much of a turn left."""


@dataclass(frozen=True)
class Limits:
    """A differential-drive robot, like a Kiva by default. Metres, radians and seconds."""

    max_speed: float = 1.7
    max_acceleration: float = 1.3
    max_turn_rate: float = 2.5
    max_turn_acceleration: float = 5.0
    robot_radius: float = 0.3
    """The radius of the circle that the footprint sweeps when the robot turns in place."""

    def slowed(self, share: float) -> "Limits":
        return replace(self, max_speed=self.max_speed * share)

    def seconds_to_drive(self, metres: float) -> float:
        """The time for a straight drive from standstill to standstill."""
        return _rest_to_rest(metres, self.max_speed, self.max_acceleration)

    def seconds_to_turn(self, radians: float) -> float:
        return _rest_to_rest(radians, self.max_turn_rate, self.max_turn_acceleration)

    def seconds_along(self, metres: float, length: float) -> float:
        """When a robot that drives `length` from standstill to standstill has come `metres`."""
        speeding, braking = self.max_acceleration, BRAKING_SHARE * self.max_acceleration
        peak = _peak(length, self.max_speed, speeding)
        if metres <= peak * peak / (2 * speeding):
            return math.sqrt(2 * metres / speeding)
        if metres <= length - peak * peak / (2 * braking):
            return metres / peak + peak / (2 * speeding)
        return self.seconds_to_drive(length) - math.sqrt(2 * (length - metres) / braking)


def _peak(way: float, top: float, acceleration: float) -> float:
    return min(top, math.sqrt(2 * way * acceleration * BRAKING_SHARE / (1 + BRAKING_SHARE)))


def _rest_to_rest(way: float, top: float, acceleration: float) -> float:
    peak = _peak(way, top, acceleration)
    return way and way / peak + peak * (1 + 1 / BRAKING_SHARE) / (2 * acceleration)


def default_step_seconds(warehouse: Layout, limits: Limits) -> float:
    """A plan step is the time across one cell at top speed, so no robot outruns the plan."""
    return warehouse.cell_size / limits.max_speed


class Waypoint(NamedTuple):
    """See msg/Waypoint."""

    sequence: int
    x: float
    y: float
    yaw: float
    time: float
    action: Action = Action.NONE
    task: str = ""
    dwell: float = 0.0
    station: str = ""
    work_yaw: float | None = None
    parameters: str = ""
    node_id: str = ""
    edge_id: str = ""
    level: str = ""
    through: tuple[Point, ...] = ()
    max_speed: float = 0.0
    lift: str = ""
    pod: str = ""

    def is_in_line_with(self, other: "Waypoint") -> bool:
        """Whether both waypoints are entered with the same heading."""
        return abs(wrap(self.yaw - other.yaw)) <= 0.01


class TimedPath(NamedTuple):
    """See msg/TimedPath. `reached`, `rear` and `released` index `waypoints`."""

    robot: str
    route_id: int
    plan_id: int
    waypoints: tuple[Waypoint, ...]
    reached: int
    rear: int
    released: int
    cell_size: float
    halt: bool = False
    retired: bool = False
    battery: float | None = None
    on_roadmap: bool = False
    pod_size: float = 0.0


class OwnLimits(NamedTuple):
    """The limits that a robot reports for itself. A limit that it does not report is 0."""

    max_speed: float = 0.0
    max_acceleration: float = 0.0
    max_turn_rate: float = 0.0


class Progress(NamedTuple):
    """See msg/Progress. `reached` and `rear` are waypoint sequence numbers."""

    robot: str
    route_id: int
    reached: int
    rear: int
    pose: Pose | None = None
    stamp: float = 0.0
    action_error: str = ""
    fault: str = ""
    limits: OwnLimits | None = None
    battery: float | None = None
    plan_id: int = 0
    halted: bool = False
    halt_error: str = ""
    level: str = ""


def wrap(angle: float) -> float:
    """The same angle, between -pi and pi."""
    return math.remainder(angle, math.tau)


def room_in_cell(cell_size: float, radius: float) -> float:
    """Metres that a robot's centre may be off its line with its footprint in its cell or lane."""
    return cell_size / 2 - radius


def least_cell_size(robot_radius: float) -> float:
    """The side in metres of the smallest cell in which a robot turns with 3 cm to spare."""
    return round(2 * (robot_radius + 0.03), 9)
