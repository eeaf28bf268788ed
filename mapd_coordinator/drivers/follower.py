"""Follows a timed path with a differential drive: turn in place, then drive the straight."""

import math

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import BRAKING_SHARE, Limits, Progress, TimedPath, Waypoint, wrap
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.warehouse import Pose

_LEAST_ROOM = 0.03
"""Metres to spare between the footprint and its cell's edge."""
_ALIGNED, _MISALIGNED = 0.04, 0.35
_SWERVE = 0.008
"""Metres that a robot may leave its line by setting off before it has quite finished a turn."""
_STILL = (0.0, 0.0)


def check_footprint(limits: Limits, cell_size: float) -> None:
    if limits.robot_radius + _LEAST_ROOM > cell_size / 2:
        raise InputError(
            f"a robot of radius {limits.robot_radius:g} m cannot turn within a cell of "
            f"{cell_size:g} m; use cells of {2 * (limits.robot_radius + _LEAST_ROOM):.2f} m or "
            "more, or correct robot_radius"
        )


def locate(path: TimedPath, pose: Pose, room: float) -> int | None:
    """The index of the last released waypoint that a robot stands on or has just passed.

    Of two on one cell it takes the later, since the cells between may be another robot's by now.
    """
    points = path.waypoints
    for index in range(path.released, path.reached - 1, -1):
        here, ahead = points[index], points[min(index + 1, path.released)]
        along, aside = _offset(pose, here, ahead.yaw)
        length = math.hypot(ahead.x - here.x, ahead.y - here.y)
        if abs(aside) <= room and -room <= along <= length + room:
            return index
    return None


def _offset(pose: Pose, point: Waypoint, heading: float) -> tuple[float, float]:
    """How far a pose is past a point, and to the left of it, for one who faces `heading`."""
    dx, dy, cos, sin = pose.x - point.x, pose.y - point.y, math.cos(heading), math.sin(heading)
    return dx * cos + dy * sin, dy * cos - dx * sin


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


class Follower:
    """`latency` is the seconds from a command to its effect, plus a control period.

    With `confirm_work`, a pick or a drop lasts until `finish_work`; otherwise for its dwell.
    """

    def __init__(
        self, robot: str, limits: Limits, latency: float, confirm_work: bool = False
    ) -> None:
        self.robot, self._limits, self._latency = robot, limits, latency
        self._confirm_work = confirm_work
        self._near_enough = _heading_to_start_at(limits, latency)
        self.path: TimedPath | None = None
        self.fault = ""
        self.at = -1
        """The sequence of the last waypoint arrived at; -1 until it has found its place."""
        self.reached = self.rear = 0
        self._action_error = ""
        self._worked = 0.0
        self._aligned = False
        self._speed = self._turn_rate = 0.0

    @property
    def work(self) -> Waypoint | None:
        """The waypoint whose work is going on."""
        if self.path is None or self.at <= self.reached:
            return None
        return self.path.waypoints[self.at - self.path.waypoints[0].sequence]

    @property
    def awaited_work(self) -> Waypoint | None:
        """The work that is going on, if it lasts until `finish_work`."""
        work = self.work
        is_handling = work is not None and work.action in (Action.PICK, Action.DROP)
        return work if self._confirm_work and is_handling else None

    @property
    def has_a_way(self) -> bool:
        """Whether there is anything released left to do."""
        path = self.path
        return path is not None and self.reached < path.waypoints[path.released].sequence

    def take(self, path: TimedPath) -> None:
        if self.path and path.plan_id <= self.path.plan_id:
            return
        first = path.waypoints[0].sequence
        same = self.path is not None and path.route_id == self.path.route_id
        if not (same and first + path.reached <= self.at <= first + path.released):
            self.at, self._action_error = -1, ""
        self.path = path

    def finish_work(self, error: str = "") -> bool:
        """End the work that is going on. False if there is none."""
        if self.work is None:
            return False
        self.reached, self._action_error, self._worked = self.at, error, 0.0
        return True

    def progress(self, pose: Pose | None, stamp: float) -> Progress:
        if self.path is None or self.at < 0:
            return Progress(self.robot, 0, 0, 0, pose, stamp, "", self.fault)
        marks = self.path.route_id, self.reached, self.rear
        return Progress(self.robot, *marks, pose, stamp, self._action_error, self.fault)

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

    def stand(self) -> tuple[float, float]:
        self._speed, self._turn_rate = _STILL
        return _STILL

    def _wish(self, pose: Pose, dt: float, age: float) -> tuple[float, float]:
        path = self.path
        if path is None:
            return _STILL
        room = path.cell_size / 2 - self._limits.robot_radius
        if self.at < 0 and not self._find_self(path, pose, room):
            return _STILL
        points, first, tolerance = path.waypoints, path.waypoints[0].sequence, min(0.03, room / 3)
        self.fault = ""
        while True:
            index = self.at - first
            here = points[index]
            if self.at > self.reached and not self._do_work(here, dt):
                break
            if index == path.released:
                break
            ahead = points[index + 1]
            if (ahead.x, ahead.y) != (here.x, here.y):
                along, aside = _offset(pose, here, ahead.yaw)
                end = self._end_of_straight(path, index + 1)
                to_go = (end - index) * path.cell_size - along
                if abs(aside) > room or along < -room or to_go < -room:
                    return self._off_course(pose)
                if along >= path.cell_size / 2 + self._limits.robot_radius + tolerance:
                    self.rear = max(self.rear, self.at + 1)
                if along < path.cell_size - tolerance:
                    yaw, to_go = pose.yaw + self._turn_rate * age, to_go - self._speed * age
                    return self._drive(yaw, ahead.yaw, aside, to_go, path.cell_size, dt)
                self._aligned = self._aligned and end > index + 1
            self.at = self.rear = self.at + 1
        if max(map(abs, _offset(pose, here, here.yaw))) > room:
            return self._off_course(pose)
        if self.reached == self.at < points[-1].sequence and not self._action_error:
            return self._face(pose.yaw + self._turn_rate * age, points[index + 1].yaw, dt)
        return _STILL

    def _face(self, yaw: float, heading: float, dt: float) -> tuple[float, float]:
        """Use a wait to turn towards the next waypoint, which takes no room but its own cell."""
        error = wrap(heading - yaw)
        if abs(error) < (_ALIGNED / 2 if self._turn_rate else _MISALIGNED):
            return _STILL
        return 0.0, self._turn(error, dt)

    def _find_self(self, path: TimedPath, pose: Pose, room: float) -> bool:
        index = locate(path, pose, room)
        if index is None:
            point = path.waypoints[path.reached]
            self.fault = (
                f"it stands at x={pose.x:.2f} m, y={pose.y:.2f} m, and must be within "
                f"{room:.2f} m of x={point.x:.2f} m, y={point.y:.2f} m to start"
            )
            return False
        self.at = self.rear = path.waypoints[index].sequence
        self.reached = self.at - (index > path.reached)
        self._aligned, self._worked = False, 0.0
        return True

    def _do_work(self, here: Waypoint, dt: float) -> bool:
        if here.action != Action.NONE and (self.awaited_work or self._worked < here.dwell):
            self._worked += dt
            return False
        return self.finish_work()

    def _end_of_straight(self, path: TimedPath, end: int) -> int:
        """The index of the next waypoint to stop at: for work, a turn, or the release's end."""
        points = path.waypoints
        while end < path.released and points[end].action == Action.NONE:
            here, ahead = points[end], points[end + 1]
            if (ahead.x, ahead.y) == (here.x, here.y) or not ahead.is_in_line_with(here):
                break
            end += 1
        return end

    def _off_course(self, pose: Pose) -> tuple[float, float]:
        self.fault = f"it has left its corridor, at x={pose.x:.2f} m, y={pose.y:.2f} m"
        return _STILL

    def _drive(
        self, yaw: float, heading: float, aside: float, to_go: float, cell_size: float, dt: float
    ) -> tuple[float, float]:
        limits, latency = self._limits, self._latency
        # Aiming further ahead at speed keeps a robot with latency from weaving.
        aim = max(0.6 * cell_size, 5 * latency * self._speed)
        error = wrap(heading - math.atan(aside / aim) - yaw)
        self._aligned = abs(error) < (_MISALIGNED if self._aligned else self._near_enough)
        speed = 0.0
        if self._aligned:
            speed = min(
                limits.max_speed,
                self._speed + limits.max_acceleration * dt,
                _stoppable(to_go, BRAKING_SHARE * limits.max_acceleration, 1.5 * latency),
            )
        return speed, self._turn(error, dt)

    def _turn(self, error: float, dt: float) -> float:
        limits = self._limits
        braking = BRAKING_SHARE * limits.max_turn_acceleration
        rate = min(limits.max_turn_rate, _stoppable(abs(error), braking, 2 * self._latency))
        rate = min(rate, abs(self._turn_rate) + limits.max_turn_acceleration * dt)
        return math.copysign(rate, error)
