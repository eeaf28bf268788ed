"""The cmd_vel driver node: a pose comes in, and a velocity goes out."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from mapd_coordinator.deployment.parameters import CMD_VEL
from mapd_coordinator.drivers.cmd_vel import VelocityDriver
from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes.conversions.motion import set_time
from mapd_coordinator.nodes.drivers.localised import LocalisedNode

VELOCITY_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


def subscribed_types(node: Node, topic: str) -> set[str]:
    return {each.topic_type for each in node.get_subscriptions_info_by_topic(topic)}


class CmdVelDriver(LocalisedNode[VelocityDriver]):
    def __init__(self) -> None:
        super().__init__(CMD_VEL)
        self._topics, kind = (
            self.topics("cmd_vel_topic"),
            TwistStamped if self.values["stamped"] else Twist,
        )
        self._velocities: dict[str, Any] = {
            name: self.create_publisher(kind, topic, 1) for name, topic in self._topics.items()
        }
        self.every(1.0, self._follow_subscribers)

    def make(self, name: str, origin: Pose | None) -> VelocityDriver:
        values = self.values
        latency = values["latency"] + self.period
        follower = Follower(name, self.limits, latency, values["confirm_work"])
        return VelocityDriver(follower, origin, values["pose_timeout"])

    def control(self, name: str, now: float, dt: float) -> None:
        self._send(name, *self.drivers[name].command(now, dt))

    def _follow_subscribers(self) -> None:
        """Publish the type that is subscribed to, since DDS drops any other in silence."""
        for name, topic in self._topics.items():
            publisher = self._velocities[name]
            if publisher.get_subscription_count():
                continue
            names = subscribed_types(self, topic)
            kinds = {VELOCITY_TYPES[each] for each in names & VELOCITY_TYPES.keys()}
            if kinds and publisher.msg_type not in kinds:
                self.destroy_publisher(publisher)
                self._velocities[name] = self.create_publisher(kinds.pop(), topic, 1)
            elif names and not kinds:
                self.complain(topic, f"{topic} is taken as {min(names)}, which is no Twist")

    def _send(self, name: str, speed: float, turn_rate: float) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = speed, turn_rate
        if self._velocities[name].msg_type is TwistStamped:
            message = TwistStamped(twist=twist)
            set_time(message.header.stamp, self.ros_time())
        self._velocities[name].publish(message)

    def close(self) -> None:
        for name in self.drivers:
            self._send(name, 0.0, 0.0)
        deadline = time.monotonic() + 1.0
        for publisher in self._velocities.values():
            publisher.wait_for_all_acked(Duration(seconds=max(0.0, deadline - time.monotonic())))


NODE = CmdVelDriver
