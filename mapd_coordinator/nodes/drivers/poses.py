"""Where a robot's pose comes from: a topic, TF, or AMCL plus odometry."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import Empty

from mapd_coordinator.deployment.parameters import Values
from mapd_coordinator.drivers.frames import CorrectedOdometry
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import pose_of, seconds_of

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_ASKING_SECONDS = 2.0


class PoseSink(NamedTuple):
    take: Callable[[Pose, str, float], None]
    """Takes a pose, its frame and its stamp."""
    lose: Callable[[str], None]
    """Takes the reason why there is no pose."""


def robot_topic(node: Node, values: Values, parameter: str, robot: str) -> str:
    """The full name that a parameter's pattern has for one robot."""
    namespace = values["robot_namespace"].replace("{robot}", robot).rstrip("/")
    pattern = values[parameter].replace("{robot}/", namespace + "/").replace("{robot}", robot)
    try:
        return str(node.resolve_topic_name(pattern))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{parameter}: {pattern!r} is not a valid topic name") from error


def subscribe_latched_or_not(
    node: Node, kind: Any, topic: str, hear: Callable[[Any], None]
) -> None:
    """One subscription hears what was latched earlier, and the other any publisher."""
    for quality in (qos.LATCHED, 10):
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(kind, topic, hear, quality, event_callbacks=quiet)


class Poses:
    """Passes the poses of some robots on to their sinks. Call `poll` before they are needed."""

    def __init__(self, node: Node, values: Values, sinks: dict[str, PoseSink]) -> None:
        self._node, self._values = node, values
        self.poll: Callable[[], None] = lambda: None
        if values["pose_type"] == "tf":
            from mapd_coordinator.nodes.drivers.tf import TfPoses

            self.poll = TfPoses(node, values, sinks).poll
            return
        for robot, sink in sinks.items():
            topic = robot_topic(node, values, "pose_topic", robot)
            if values["pose_type"] == "amcl":
                node.create_subscription(Odometry, topic, self._with_amcl(robot, sink), _NEWEST)
            else:
                kind = POSE_TYPES[values["pose_type"]]
                node.create_subscription(kind, topic, partial(_pass_on, sink), _NEWEST)

    def _with_amcl(self, robot: str, sink: PoseSink) -> Callable[[Odometry], None]:
        node, corrected, frame = self._node, CorrectedOdometry(), ""
        topic = robot_topic(node, self._values, "amcl_topic", robot)
        update = node.create_client(Empty, f"{topic.rpartition('/')[0]}/request_nomotion_update")

        def on_estimate(message: PoseWithCovarianceStamped) -> None:
            nonlocal frame
            frame = message.header.frame_id
            corrected.hear_estimate(pose_of(message.pose.pose), seconds_of(message.header.stamp))

        def on_odometry(message: Odometry) -> None:
            stamp = seconds_of(message.header.stamp)
            try:
                sink.take(corrected.hear_odometry(pose_of(message.pose.pose), stamp), frame, stamp)
            except LookupError as error:
                sink.lose(str(error))

        def ask() -> None:
            # A latched estimate may be from a few tenths of a metre before the robot stopped.
            if corrected.needs_an_estimate and update.service_is_ready():
                update.remove_pending_request(update.call_async(Empty.Request()))

        subscribe_latched_or_not(node, PoseWithCovarianceStamped, topic, on_estimate)
        node.create_timer(_ASKING_SECONDS, ask)
        return on_odometry


def _pass_on(sink: PoseSink, message: Any) -> None:
    pose, header = pose_of(getattr(message.pose, "pose", message.pose)), message.header
    sink.take(pose, header.frame_id, seconds_of(header.stamp))
