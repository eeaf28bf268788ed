"""The Nav2 driver's logic for one robot: which path its controller gets, and when to cancel.

A goal is one released stretch, with its curves and slight bends but no corner, so that no
controller can cut one. A longer goal replaces it while the robot drives. A goal never turns by
more than half a circle, because Nav2 ends a goal as soon as the robot is near its last pose.
"""

import math
from bisect import bisect_right
from enum import Enum, auto
from typing import NamedTuple

from mapd_coordinator.drivers.localised import LocalisedDriver
from mapd_coordinator.drivers.tracker import Aim, Tracker
from mapd_coordinator.model.cornering import Cornering, Zone
from mapd_coordinator.model.course import Stretch
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import BRAKING_SHARE, Limits, Progress, room_in_cell, wrap

ARRIVED, FACING = 0.1, 0.15
"""Metres and radians. Nav2's goal checker must be stricter."""
_SPACING = 0.05
_ANSWER_SECONDS, _CANCEL_SECONDS = 3.0, 0.5
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 30.0
_MOST_SHORTFALLS = 3
_LIMIT_SECONDS = 0.25
"""From sending a speed limit until the controller acts on it."""
_LIMITS = Limits()


class Goal(NamedTuple):
    number: int
    poses: list[Pose]


class Cancel(NamedTuple):
    """A request to cancel every goal that the robot's controller has."""


class Outcome(Enum):
    SUCCEEDED = auto()
    CANCELLED = auto()
    FAILED = auto()


class _Target(NamedTuple):
    """Where a goal ends: at a waypoint, or so many segments of a curve past it."""

    route_id: int
    sequence: int
    part: int


class Nav2Driver(LocalisedDriver):
    def __init__(
        self, tracker: Tracker, origin: Pose | None, pose_timeout: float, limits: Limits = _LIMITS
    ) -> None:
        super().__init__(tracker, origin, pose_timeout)
        self._limits = limits
        self.speed_share = 1.0
        """The share of its top speed that the robot must keep within now."""
        self._zones: tuple[Stretch | None, list[Zone]] = None, []
        self._number, self._heard, self._cancelled = 0, 0.0, -math.inf
        self._target: _Target | None = None
        """Where the goal ends that Nav2 may be following; None if there is no goal."""
        self._is_cancelling = self._is_ready = False
        self._shortfalls: tuple[_Target | None, int] = None, 0
        self._failure, self._retry_at, self._pause = "", 0.0, _FIRST_PAUSE
        self._failed_at = -1
        self._has_lost_goal = False
        """The last goal was given up without word from Nav2 that it has ended."""

    def update(self, now: float, dt: float, is_ready: bool) -> Goal | Cancel | None:
        """What to ask of Nav2, whose action server `is_ready` or not."""
        tracker, fresh, was_ready = self.tracker, self.fresh_pose(now), self._is_ready
        aim = tracker.track(fresh[0], dt, is_settled=self._target is None) if fresh else None
        self._is_ready = is_ready
        if aim and aim.stretch and tracker.path and tracker.path.on_roadmap:
            self.speed_share = self._speed_limit(aim, aim.stretch) / self._limits.max_speed
        if not is_ready:
            self._has_lost_goal |= self._target is not None
            self._target, self._is_cancelling = None, False
            return None
        if not was_ready:
            # A goal from before this driver's start, or from before an outage, may still run.
            self._has_lost_goal = False
            self._retry_at = max(self._retry_at, now + _CANCEL_SECONDS)
            return Cancel()
        if self._target is not None and now - self._heard > _ANSWER_SECONDS:
            self._fail("Nav2's controller has stopped answering", now)
            self._has_lost_goal = True
            return Cancel()
        is_held = self.stops or tracker.fault or tracker.path is None or tracker.path.halt
        if is_held or fresh is None or self._is_cancelling:
            return self._cancel(now)
        if now < self._retry_at:
            return None
        self._failure = ""
        return self._goal(aim, now) if aim and tracker.path else None

    def hear_feedback(self, number: int, now: float) -> None:
        """Note a sign of life from Nav2 for a goal: feedback, or the goal's acceptance."""
        if number == self._number:
            self._heard = now

    def hear_end(self, number: int, outcome: Outcome, why: str, now: float) -> None:
        """A goal that has been replaced ends as aborted, which means nothing."""
        if number == self._number:
            self._has_lost_goal = False
        if number != self._number or self._target is None:
            return
        target, was_cancelled, self._target = self._target, self._is_cancelling, None
        self._is_cancelling = False
        if outcome == Outcome.SUCCEEDED:
            before, count = self._shortfalls
            self._shortfalls = target, count + 1 if before == target else 1
        elif not was_cancelled:
            self._fail(why if outcome == Outcome.FAILED else "its goal was cancelled in Nav2", now)

    @property
    def commands_motion(self) -> bool:
        """A controller that has gone quiet may be following its last goal still."""
        return self._target is not None or self._has_lost_goal

    def progress(self, now: float) -> Progress:
        progress = super().progress(now)
        trouble = self._failure if self._is_ready else "Nav2's follow_path action is not there"
        progress = progress._replace(fault=progress.fault or trouble)
        if self.tracker.path and self.tracker.path.halt and not progress.halted:
            return progress._replace(halt_error="Nav2 has not confirmed that its goal has ended")
        return progress

    def _speed_limit(self, aim: Aim, stretch: Stretch) -> float:
        """A limit applies from where the robot would have to brake for it at its top speed."""
        limits, top = self._limits, self._limits.max_speed
        if self._zones[0] is not stretch:
            room = room_in_cell(aim.cell_size, limits.robot_radius)
            self._zones = stretch, Cornering(stretch.segments, room).zones(limits)
        braking, seen = BRAKING_SHARE * limits.max_acceleration, aim.place + top * _LIMIT_SECONDS
        speeds = (
            speed
            for start, end, speed in self._zones[1]
            if aim.place <= end and 2 * braking * (start - seen) <= top * top - speed * speed
        )
        return min(speeds, default=top)

    def _fail(self, why: str, now: float) -> None:
        """Report a fault for a while. That time doubles as long as the robot gets no further."""
        self._failure, self._retry_at, self._failed_at = why, now + self._pause, self.tracker.at
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        self._target, self._is_cancelling = None, False

    def _cancel(self, now: float) -> Cancel | None:
        """Cancel repeatedly until the goal has ended: a request can be lost, or overtake it."""
        self._is_cancelling = self._target is not None
        if not self.commands_motion or now - self._cancelled < _CANCEL_SECONDS:
            return None
        self._cancelled = now
        return Cancel()

    def _goal(self, aim: Aim, now: float) -> Goal | None:
        assert self.tracker.path is not None
        last = _last_segment(aim.stretch, aim.segment) if aim.stretch else 0
        end = aim.stretch.passed[last] if aim.stretch else (aim.end.sequence, 0)
        target = _Target(self.tracker.path.route_id, *end)
        if self.tracker.at != self._failed_at:
            self._pause = _FIRST_PAUSE
        if target == self._target:
            return None
        if self._shortfalls == (target, _MOST_SHORTFALLS):
            self._shortfalls = None, 0
            self._fail(
                "Nav2 ends its goals before the robot is there; use the goal checker of "
                "config/nav2.yaml, with xy_goal_tolerance below "
                f"{self.tracker.tolerance(aim.cell_size):.3f} m",
                now,
            )
            return None
        if self._target is None:
            self._heard = now
        self._target, self._number, self._cancelled = target, self._number + 1, -math.inf
        return Goal(self._number, _poses(aim, last))


def _last_segment(stretch: Stretch, first: int) -> int:
    """Where a goal from the segment `first` ends, so that it cannot come back to its own path."""
    segments, turned, left, right = stretch.segments, 0.0, 0.0, 0.0
    for index in range(first, len(segments) - 1):
        turned += wrap(segments[index + 1].heading - segments[index].heading)
        left, right = max(left, turned), min(right, turned)
        if left - right > math.pi:
            return index
    return len(segments) - 1


def _poses(aim: Aim, last: int) -> list[Pose]:
    """A goal's poses, from beside the robot to the end of a segment, facing any work there."""
    end, stretch = aim.end, aim.stretch
    if stretch is None:
        return [Pose(end.x, end.y, aim.heading)] * 2
    starts, poses = stretch.starts, []
    length = starts[last + 1] - aim.place
    count = max(1, math.ceil(length / _SPACING))
    for number in range(count + 1):
        place = aim.place + length * number / count
        index = bisect_right(starts, place, aim.segment + 1, last + 1) - 1
        segment = stretch.segments[index]
        poses.append(Pose(*segment.point_at(place - starts[index]), segment.heading))
    if stretch.passed[last] == (end.sequence, 0):
        poses[-1] = Pose(end.x, end.y, poses[-1].yaw if end.work_yaw is None else end.work_yaw)
    return poses
