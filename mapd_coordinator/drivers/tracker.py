"""Keeps track of a robot on its timed path, from its poses, whatever steers it."""

from bisect import bisect_left
from typing import NamedTuple

from mapd_coordinator.drivers.corridor import (
    RELOCALISING_SECONDS,
    Corridor,
    is_on_level,
    place_in_words,
    still_in_lift,
)
from mapd_coordinator.drivers.frames import offset
from mapd_coordinator.drivers.pods import pod_after, pod_tolerance, way_to_clear
from mapd_coordinator.model.cornering import LONGEST_REACH
from mapd_coordinator.model.course import Stretch, segments_between
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout, Pose
from mapd_coordinator.model.motion import (
    Limits,
    Progress,
    TimedPath,
    Waypoint,
    least_cell_size,
    room_in_cell,
    wrap,
)
from mapd_coordinator.model.polylines import Segment
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.route import Action


def check_footprint(limits: Limits, width: float, on_roadmap: bool = False) -> None:
    """`width` is that of a grid's cells, or of a roadmap's lanes."""
    if width < (least := least_cell_size(limits.robot_radius)):
        space, remedy = ("lane", "a lane_width") if on_roadmap else ("cell", "cells")
        raise InputError(
            f"a robot of radius {limits.robot_radius:g} m cannot turn within a {space} of "
            f"{width:g} m; use {remedy} of {least:.2f} m or more, or correct robot_radius"
        )


def check_fit(limits: Limits, layout: Layout) -> None:
    check_footprint(limits, layout.lane_width, isinstance(layout, Roadmap))


def _pod_is_short_of(path: TimedPath, index: int, pose: Pose) -> bool:
    """Whether the robot's pod is still partly in the cell before a waypoint."""
    before, point = path.waypoints[index - 1 : index + 1]
    if not pod_after(before) or (before.x, before.y) == (point.x, point.y):
        return False
    return offset(pose, point.x, point.y, point.yaw)[0] < -pod_tolerance(path)


class Aim(NamedTuple):
    """A released stretch to drive; or, with no stretch, a turn on the spot before work."""

    end: Waypoint
    heading: float
    """Of the segment that the robot is on, or of the work."""
    cell_size: float
    stretch: Stretch | None = None
    segment: int = 0
    place: float = 0.0
    """Metres from the start of the stretch."""
    aside: float = 0.0
    """Metres that the robot is to the left of its segment."""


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
        self.level = ""
        """The level that the robot says it is on. If it says none, it is on its path's level."""
        self._corridor, self._tolerance = Corridor(0.0), metres
        self._part = 0
        """How many segments of the move out of `at` it has passed."""
        self._stretch: Stretch | None = None
        self._segment = 0
        self._behind: list[Segment] = []
        """What it had just driven when a new path replaced its stretch."""
        self._in_lift = 0.0
        """Seconds since its lift arrived."""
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
    def pod(self) -> str:
        """The pod that the robot has lifted, and not yet set down; empty for none."""
        path = self.path
        if path is None or not path.pod_size:
            return ""
        index = path.reached if self.at < 0 else self.reached - path.waypoints[0].sequence
        return pod_after(path.waypoints[max(0, index)])

    @property
    def has_a_way(self) -> bool:
        """Whether there is anything released left to do."""
        path = self.path
        return path is not None and self.reached < path.waypoints[path.released].sequence

    @property
    def ride(self) -> Waypoint | None:
        """The waypoint that a lift has brought the robot to, until the robot is localised there."""
        path = self.path
        if path is None or self.at != self.reached or not self.has_a_way:
            return None
        point = path.waypoints[self.at + 1 - path.waypoints[0].sequence]
        return point if point.lift else None

    @property
    def unreleased_heading(self) -> float | None:
        """The heading of the next move, if the robot has no fault and only waits for a release."""
        path = self.path
        if path is None or self.fault or self._action_error or self.at != self.reached:
            return None
        points = path.waypoints[path.released : path.released + 2]
        if len(points) < 2 or points[0].sequence != self.at or points[1].lift:
            return None
        curve = segments_between(*points) if points[1].through else ()
        return curve[0].heading if curve else points[1].yaw

    def tolerance(self, cell_size: float) -> float:
        """How many metres short of a waypoint the robot counts as having arrived."""
        for_the_pod = pod_tolerance(self.path) if self.path else self._metres
        return min(self._metres, room_in_cell(cell_size, self._radius) / 3, for_the_pod)

    def take(self, path: TimedPath) -> None:
        if self.path and path.plan_id <= self.path.plan_id:
            return
        first = path.waypoints[0].sequence
        same = self.path is not None and path.route_id == self.path.route_id
        if not (same and first + path.reached <= self.at <= first + path.released):
            self.at, self._action_error, self._behind = -1, "", []
        elif self._stretch and path.on_roadmap:
            starts = self._stretch.starts
            since = bisect_left(starts, starts[self._segment] - 2 * LONGEST_REACH)
            self._behind = self._stretch.segments[max(0, since - 1) : self._segment]
        if self.reached < self.at == first + path.reached:
            # A picker has ended the visit before its dwell was over, or had even begun.
            self.reached, self._action_error, self._worked = self.at, "", None
        self.path, self._stretch = path, None
        self._corridor = Corridor(room_in_cell(path.cell_size, self._radius), path.on_roadmap)
        self._tolerance = self.tolerance(path.cell_size)

    def finish_work(self, error: str = "") -> bool:
        """End the work that is going on. False if there is none."""
        if self.work is None:
            return False
        self.reached, self._action_error, self._worked = self.at, error, None
        return True

    def progress(self, pose: Pose | None, stamp: float, stands: bool = False) -> Progress:
        """`stands` confirms a halt: whatever steers the robot has stopped it."""
        path, marks, action_error, level = self.path, (0, 0, 0), "", self.level
        if path and self.at >= 0:
            marks, action_error = (path.route_id, self.reached, self.rear), self._action_error
            level = level or path.waypoints[self.at - path.waypoints[0].sequence].level
        return Progress(
            self.robot,
            *marks,
            pose,
            stamp,
            action_error,
            self.fault,
            plan_id=path.plan_id if path else 0,
            halted=bool(path and path.halt and stands),
            level=level,
        )

    def track(self, pose: Pose, dt: float, is_settled: bool = True) -> Aim | None:
        """Note progress, and say where to head. Work begins only once the robot `is_settled`."""
        path = self.path
        if path is None:
            return None
        if self.at < 0 and not self._find_self(path, pose):
            return None
        points, first = path.waypoints, path.waypoints[0].sequence
        aim, self.fault = None, ""
        while True:
            index = self.at - first
            here = points[index]
            if self.at > self.reached:
                if self._must_turn(here, pose):
                    aim = Aim(here, here.work_yaw or 0.0, path.cell_size)
                if aim or not self._do_work(here, dt, is_settled):
                    break
            if index == path.released:
                break
            if points[index + 1].lift:
                if not self._leave_lift(points[index + 1], pose, dt):
                    return None
            elif not is_on_level(self.level, here):
                break
            elif (ahead := self._follow(path, index, pose)) or self.fault:
                return ahead
        if not self._corridor.holds_at(here, pose, self.level):
            self._note_off_course(pose)
            return None
        return aim

    def _follow(self, path: TimedPath, index: int, pose: Pose) -> Aim | None:
        """Move on along the stretch. None at its end, and with a fault."""
        if self._stretch is None:
            self._stretch = Stretch(path, index, self._part, self._behind)
            self._segment, self._behind = self._stretch.first, []
        stretch, corridor, tolerance = self._stretch, self._corridor, self._tolerance
        segments, number = stretch.segments, self._segment
        if number == len(segments):
            self._pass(stretch.end.sequence, 0)
            self._stretch = None
            return None
        while True:
            x, y, heading, length, _ = segments[number]
            along, aside = offset(pose, x, y, heading)
            is_passed = corridor.is_at_end(along - length, aside, tolerance)
            if not is_passed or number + 1 == len(segments):
                break
            number += 1
        if not corridor.holds_on(segments, number, along, aside, pose):
            self._note_off_course(pose)
            return None
        if is_passed:
            self._pass(*stretch.passed[number])
            self._stretch = None
            return None
        if number > self._segment:
            self._pass(*stretch.passed[number - 1])
            self._segment, self.reached = number, self.at
        is_out = not path.on_roadmap and along >= path.cell_size / 2 + (self._radius + tolerance)
        if is_out and along >= way_to_clear(path, self._last_passed(path)):
            self.rear = self.at + 1
        place = stretch.starts[number] + along
        return Aim(stretch.end, heading, path.cell_size, stretch, number, place, aside)

    def _last_passed(self, path: TimedPath) -> Waypoint:
        return path.waypoints[self.at - path.waypoints[0].sequence]

    def _pass(self, sequence: int, part: int) -> None:
        """Note that the robot is so many segments past a waypoint, whose work is yet to do."""
        if sequence > self.at:
            self.at = self.rear = sequence
            self.reached, self._action_error = sequence - 1, ""
        self._part = part

    def _leave_lift(self, car: Waypoint, pose: Pose, dt: float) -> bool:
        """Whether the robot is localised in the car on its new level."""
        if self._corridor.holds_at(car, pose, self.level):
            self._in_lift = 0.0
            self._pass(car.sequence, 0)
            return True
        self._in_lift += dt
        if self._in_lift > RELOCALISING_SECONDS:
            self.fault = still_in_lift(car)
        return False

    def _find_self(self, path: TimedPath, pose: Pose) -> bool:
        found = self._corridor.locate(path, pose, self.level)
        if found is None:
            point, room = path.waypoints[path.reached], self._corridor.room
            self.fault = (
                f"it stands at {place_in_words(pose.x, pose.y, self.level)}, and must be within "
                f"{room:.2f} m of {place_in_words(point.x, point.y, point.level)} to start"
            )
            return False
        index, self._part = found
        is_there = self._corridor.holds_at(path.waypoints[index], pose)
        if is_there and index > path.reached and _pod_is_short_of(path, index, pose):
            index -= 1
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

    def _note_off_course(self, pose: Pose) -> None:
        self.fault = f"it has left its corridor, at {place_in_words(pose.x, pose.y, self.level)}"
