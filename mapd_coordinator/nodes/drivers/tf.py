"""Robots' poses from TF: each in a tree of its own, or all in one under their names."""

from contextlib import suppress
from typing import Any

import tf2_ros
from geometry_msgs.msg import Pose as PoseMessage
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from mapd_coordinator.deployment.parameters import Values
from mapd_coordinator.nodes.conversions.motion import pose_of, seconds_of
from mapd_coordinator.nodes.drivers.poses import PoseSink, robot_topic
from mapd_coordinator.nodes.runtime import backlog

_SHARED = "/tf"
_CHANGING = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Tree:
    """tf2_ros's own listener can hear only /tf."""

    def __init__(self, node: Node, topic: str) -> None:
        self.buffer = tf2_ros.Buffer()
        self._changes = node.create_subscription(TFMessage, topic, self._hear, _CHANGING)
        node.create_subscription(TFMessage, f"{topic}_static", self._hear_static, _STATIC)

    def _hear(self, first: TFMessage) -> None:
        for message in (first, *backlog(self._changes)):
            for transform in message.transforms:
                self.buffer.set_transform(transform, "tf")

    def _hear_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self.buffer.set_transform_static(transform, "tf")


class TfPoses:
    def __init__(self, node: Node, values: Values, sinks: dict[str, PoseSink]) -> None:
        self._frame, self._sinks = values["frame_id"], sinks
        self._places: dict[str, list[tuple[str, str]]] = {}
        """By robot, the topics and frames that may be its own."""
        for robot in sinks:
            own, base = robot_topic(node, values, "tf_topic", robot), values["base_frame"]
            named = base.replace("{robot}", robot) if "{robot}" in base else f"{robot}/{base}"
            places = [(own, named), (_SHARED, named)]
            if named != base.replace("{robot}", robot) and (own != _SHARED or len(sinks) == 1):
                places.insert(0, (own, base))
            self._places[robot] = list(dict.fromkeys(places))
        topics = {topic for places in self._places.values() for topic, _ in places}
        self._trees = {topic: _Tree(node, topic) for topic in topics}

    def poll(self) -> None:
        for robot, sink in self._sinks.items():
            if found := self._newest(robot):
                transform = found.transform
                pose = PoseMessage(orientation=transform.rotation)
                pose.position.x, pose.position.y = transform.translation.x, transform.translation.y
                sink.take(pose_of(pose), self._frame, seconds_of(found.header.stamp))
            else:
                places = " or ".join(f"{base} on {topic}" for topic, base in self._places[robot])
                sink.lose(f"TF has no way from {self._frame} to {places}")

    def _newest(self, robot: str) -> Any:
        """The newest transform. A chain of static transforms has no stamp, and is no robot's."""
        for topic, base in self._places[robot]:
            with suppress(tf2_ros.TransformException):
                found = self._trees[topic].buffer.lookup_transform(self._frame, base, Time())
                if seconds_of(found.header.stamp):
                    return found
        return None
