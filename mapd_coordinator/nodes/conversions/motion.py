"""TimedPath and Progress, between ROS messages and plain values."""

import math
from array import array
from itertools import chain
from typing import Any

from builtin_interfaces.msg import Time
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from mapd_coordinator import msg
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import OwnLimits, Progress, TimedPath, Waypoint
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.work import unpacked

_MOST_POINTS_OF_A_CURVE = 100_000
_FURTHEST = 1e9
"""Metres from the origin."""


def set_time(stamp: Any, seconds: float) -> None:
    stamp.sec, stamp.nanosec = divmod(min(int(seconds * 1e9), (2**31 - 1) * 10**9), 10**9)


def seconds_of(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_pose(pose: Any, x: float, y: float, yaw: float = 0.0, z: float = 0.0) -> None:
    """Fill in a geometry_msgs/Pose."""
    pose.position.x, pose.position.y, pose.position.z = float(x), float(y), float(z)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def pose_of(pose: Any) -> Pose:
    """Read a geometry_msgs/Pose."""
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(pose.position.x, pose.position.y, yaw)


def set_battery(message: Any, level: float | None) -> None:
    message.has_battery, message.battery = level is not None, float(level or 0)


def battery_of(message: Any) -> float | None:
    return message.battery if message.has_battery else None


def fill_work(to: msg.Waypoint, point: Waypoint) -> None:
    to.action, to.task, to.dwell = int(point.action), point.task, point.dwell
    to.has_work_yaw, to.work_yaw = point.work_yaw is not None, point.work_yaw or 0.0
    to.station, to.parameters, to.pod = point.station, point.parameters, point.pod


def _waypoint_of(w: msg.Waypoint, on_roadmap: bool) -> Waypoint:
    place = w.sequence, w.x, w.y, w.yaw, seconds_of(w.time)
    point = Waypoint(*place, node_id=w.node_id, edge_id=w.edge_id, pod=w.pod)
    if on_roadmap:
        if len(w.through) % 2 or len(w.through) > 2 * _MOST_POINTS_OF_A_CURVE:
            raise ValueError(f"waypoint {w.sequence} has {len(w.through):,} numbers in `through`")
        if not (w.max_speed >= 0 and all(abs(x) < _FURTHEST for x in (w.x, w.y, *w.through))):
            raise ValueError(f"waypoint {w.sequence} has a place or a speed that is out of range")
        through = tuple(zip(w.through[::2], w.through[1::2], strict=True))
        point = point._replace(level=w.level, through=through, max_speed=w.max_speed, lift=w.lift)
    if not w.action:
        return point
    unpacked(w.parameters)
    return point._replace(
        action=Action(w.action),
        task=w.task,
        dwell=w.dwell,
        station=w.station,
        work_yaw=w.work_yaw if w.has_work_yaw else None,
        parameters=w.parameters,
    )


def fill_path(message: msg.TimedPath, path: TimedPath, now: float, speedup: float) -> None:
    """Write over a message, reusing its waypoints. The path's times count from 0."""
    points = message.waypoints[: len(path.waypoints)]
    points += [msg.Waypoint() for _ in range(len(path.waypoints) - len(points))]
    for to, point in zip(points, path.waypoints, strict=True):
        to.sequence, to.x, to.y, to.yaw = point[:4]
        if point.action or to.action or point.pod != to.pod:
            fill_work(to, point)
        if point.node_id or point.edge_id or to.node_id or to.edge_id:
            to.node_id, to.edge_id = point.node_id, point.edge_id
        if path.on_roadmap or message.on_roadmap:
            to.level, to.max_speed, to.lift = point.level, float(point.max_speed), point.lift
            to.through = array("d", chain.from_iterable(point.through))
        set_time(to.time, now + point.time / speedup)
    set_time(message.header.stamp, now)
    message.robot, message.route_id, message.plan_id = path.robot, path.route_id, path.plan_id
    message.waypoints, message.cell_size, message.pod_size = points, path.cell_size, path.pod_size
    message.reached, message.rear, message.released = path.reached, path.rear, path.released
    message.halt, message.retired, message.on_roadmap = path.halt, path.retired, path.on_roadmap
    set_battery(message, path.battery)


def path_of(message: msg.TimedPath, robot: str) -> TimedPath:
    """Raises `ValueError` for a path that this robot could not follow."""
    points = tuple(_waypoint_of(each, message.on_roadmap) for each in message.waypoints)
    size = message.cell_size
    if message.robot != robot:
        raise ValueError(f"it is for {message.robot[:80]!r}")
    if not (
        max(message.reached, message.rear) <= message.released < len(points) and 0 < size < 1e3
    ):
        raise ValueError("an index or the cell size is out of range")
    if not 0 <= message.pod_size < size:
        raise ValueError(f"a pod of {message.pod_size:g} m does not fit a cell of {size:g} m")
    before = points[0]._replace(sequence=points[0].sequence - 1)
    for point in points[: message.released + 1]:
        way = math.hypot(point.x - before.x, point.y - before.y)
        if not math.isfinite(way + point.yaw + point.dwell + (point.work_yaw or 0)):
            raise ValueError("a value is not a number")
        is_adjacent = message.on_roadmap or not way or abs(way - size) <= 1e-3
        is_reachable = is_adjacent and (point.lift or point.level == before.level)
        if point.sequence != before.sequence + 1 or not is_reachable:
            raise ValueError(f"waypoint {point.sequence} does not follow the one before it")
        before = point
    marks = message.reached, message.rear, message.released
    return TimedPath(
        robot,
        message.route_id,
        message.plan_id,
        points,
        *marks,
        size,
        message.halt,
        message.retired,
        battery_of(message),
        message.on_roadmap,
        message.pod_size,
    )


def progress_message(progress: Progress) -> msg.Progress:
    message = msg.Progress(
        robot=progress.robot,
        route_id=progress.route_id,
        reached=progress.reached,
        rear=progress.rear,
        action_error=progress.action_error,
        fault=progress.fault,
        plan_id=progress.plan_id,
        halted=progress.halted,
        halt_error=progress.halt_error,
        level=progress.level,
    )
    set_time(message.header.stamp, progress.stamp)
    set_battery(message, progress.battery)
    if progress.limits:
        message.max_speed, message.max_acceleration, message.max_turn_rate = progress.limits
    if progress.pose:
        message.has_pose = True
        message.x, message.y, message.yaw = map(float, progress.pose)
    return message


def progress_of(message: msg.Progress) -> Progress:
    limits = message.max_speed, message.max_acceleration, message.max_turn_rate
    return Progress(
        message.robot,
        message.route_id,
        message.reached,
        message.rear,
        Pose(message.x, message.y, message.yaw) if message.has_pose else None,
        seconds_of(message.header.stamp),
        message.action_error,
        message.fault,
        OwnLimits(*limits) if any(limits) else None,
        battery_of(message),
        message.plan_id,
        message.halted,
        message.halt_error,
        message.level,
    )


def end_of_path(serialized: bytes) -> Pose:
    """Of a `nav_msgs/Path` that was taken raw."""
    return pose_of(deserialize_message(serialized, Path).poses[-1].pose)
