"""Keeps track of a robot on its timed path, from its poses, whatever steers it."""

import math
from typing import NamedTuple

from mapd_coordinator.drivers.frames import offset
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import (
    Limits,
    Progress,
    TimedPath,
    Waypoint,
    least_cell_size,
    wrap,
)
from mapd_coordinator.model.route import Action


def check_footprint(limits: Limits, cell_size: float) -> None:
    if cell_size < (least := least_cell_size(limits.robot_radius)):
        raise InputError(
            f"a robot of radius {limits.robot_radius:g} m cannot turn within a cell of "
            f"{cell_size:g} m; use cells of {least:.2f} m or "
            "more, or correct robot_radius"
        )


def room_in_cell(cell_size: float, radius: float) -> float:
    """Metres that a robot may be off a cell's centre with its footprint still in the cell."""
    return cell_size / 2 - radius


def locate(path: TimedPath, pose: Pose, room: float) -> int | None:
    """The index of the last released waypoint that a robot stands on or has just passed.

    Where a path visits a cell twice, the later visit counts, since the cells between the two visits
    may belong to another robot by now.
    """
    points = path.waypoints
    for index in range(path.released, path.reached - 1, -1):
        here, ahead = points[index], points[min(index + 1, path.released)]
        along, aside = offset(pose, here.x, here.y, ahead.yaw)
        length = math.hypot(ahead.x - here.x, ahead.y - here.y)
        if abs(aside) <= room and -room <= along <= length + room:
            return index
    return None


def strays(path: TimedPath, pose: Pose, room: float) -> bool:
    """Whether a pose is further than `room` from every released part of a path."""
    return locate(path._replace(reached=min(path.reached, path.rear)), pose, room) is None


class Aim(NamedTuple):
    """A released straight to drive; or, if it ends where the robot is, a turn before work."""

    end: Waypoint
    heading: float
    to_go: float
    aside: float
    """Metres that the robot is to the left of the straight."""
    cell_size: float


class Tracker:
    """A robot has arrived within `metres` of a waypoint, and faces a station within `radians`.

    With `confirm_work`, a pick or a drop lasts until `finish_work`; otherwise for its dwell.
    """

    def __init__(
        self, robot: str, radius: float, metres: float, radians: float, confirm_work: bool = False
    ) -> None:
        self.robot, self._radius, self._confirm_work = robot, radius, confirm_work
        self._metres, self._radians = metres, radians
        self.path: TimedPath | None = None
        self.fault = ""
        self.at = -1
        """The sequence of the last waypoint arrived at; -1 until it has found its place."""
        self.reached = self.rear = 0
        self._action_error = ""
        self._worked: float | None = None
        """Seconds since the present work began; None if no work is going on."""

    @property
    def work(self) -> Waypoint | None:
        """The waypoint whose work is going on."""
        if self.path is None or self.at <= self.reached or self._worked is None:
            return None
        return self.path.waypoints[self.at - self.path.waypoints[0].sequence]

    @property
    def awaited_work(self) -> Waypoint | None:
        """The work that is going on, if it lasts until `finish_work`."""
        work = self.work
        is_handling = work is not None and work.action in (Action.PICK, Action.DROP)
        return work if self._confirm_work and is_handling else None

    @property
    def charger(self) -> Waypoint | None:
        """The waypoint on which the robot should be charging now, if any."""
        if self.path is None or self.fault:
            return None
        point = self.path.waypoints[self.path.released]
        return (
            point
            if point.action == Action.CHARGE and point.sequence == self.at == self.reached
            else None
        )

    @property
    def has_a_way(self) -> bool:
        """Whether there is anything released left to do."""
        path = self.path
        return path is not None and self.reached < path.waypoints[path.released].sequence

    @property
    def unreleased_next(self) -> Waypoint | None:
        """The next waypoint, if the robot has no fault and only waits for its release."""
        path = self.path
        if path is None or self.fault or self._action_error or self.at != self.reached:
            return None
        points, index = path.waypoints, path.released + 1
        return (
            points[index] if index < len(points) and points[index].sequence == self.at + 1 else None
        )

    def tolerance(self, cell_size: float) -> float:
        """How many metres short of a waypoint the robot counts as having arrived."""
        return min(self._metres, room_in_cell(cell_size, self._radius) / 3)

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
        self.reached, self._action_error, self._worked = self.at, error, None
        return True

    def progress(self, pose: Pose | None, stamp: float, stands: bool = False) -> Progress:
        """`stands` confirms a halt: whatever steers the robot has stopped it."""
        path, marks, action_error = self.path, (0, 0, 0), ""
        if path and self.at >= 0:
            marks, action_error = (path.route_id, self.reached, self.rear), self._action_error
        return Progress(
            self.robot,
            *marks,
            pose,
            stamp,
            action_error,
            self.fault,
            plan_id=path.plan_id if path else 0,
            halted=bool(path and path.halt and stands),
        )

    def track(self, pose: Pose, dt: float, is_settled: bool = True) -> Aim | None:
        """Note progress, and say where to head. Work begins only once the robot `is_settled`."""
        path = self.path
        if path is None:
            return None
        room = room_in_cell(path.cell_size, self._radius)
        if self.at < 0 and not self._find_self(path, pose, room):
            return None
        points, first = path.waypoints, path.waypoints[0].sequence
        tolerance, aim, self.fault = self.tolerance(path.cell_size), None, ""
        while True:
            index = self.at - first
            here = points[index]
            if self.at > self.reached:
                if self._must_turn(here, pose):
                    aim = Aim(here, here.work_yaw or 0.0, 0.0, 0.0, path.cell_size)
                if aim or not self._do_work(here, dt, is_settled):
                    break
            if index == path.released:
                break
            ahead = points[index + 1]
            if (ahead.x, ahead.y) != (here.x, here.y):
                along, aside = offset(pose, here.x, here.y, ahead.yaw)
                end = self._end_of_straight(path, index + 1)
                to_go = (end - index) * path.cell_size - along
                if abs(aside) > room or along < -room or to_go < -room:
                    self._note_off_course(pose)
                    return None
                if along >= path.cell_size / 2 + self._radius + tolerance:
                    self.rear = max(self.rear, self.at + 1)
                if along < path.cell_size - tolerance:
                    return Aim(points[end], ahead.yaw, to_go, aside, path.cell_size)
            self.at = self.rear = self.at + 1
        if max(map(abs, offset(pose, here.x, here.y, here.yaw))) > room:
            self._note_off_course(pose)
            return None
        return aim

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
        self._worked = None
        return True

    def _must_turn(self, here: Waypoint, pose: Pose) -> bool:
        if here.work_yaw is None or self._worked is not None:
            return False
        return abs(wrap(here.work_yaw - pose.yaw)) > self._radians

    def _do_work(self, here: Waypoint, dt: float, is_settled: bool) -> bool:
        if self._worked is None:
            if here.action != Action.NONE and not is_settled:
                return False
            self._worked = 0.0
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

    def _note_off_course(self, pose: Pose) -> None:
        self.fault = f"it has left its corridor, at x={pose.x:.2f} m, y={pose.y:.2f} m"
