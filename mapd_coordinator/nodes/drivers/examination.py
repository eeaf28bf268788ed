"""Listens to ROS robots for a while, as their driver would. It publishes nothing."""

import time
from functools import partial

from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String

from mapd_coordinator.deployment.parameters import NAV2, Values
from mapd_coordinator.drivers.diagnosis import Finding, Observation, Sample
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes.drivers.cmd_vel import VELOCITY_TYPES, subscribed_types
from mapd_coordinator.nodes.drivers.levels import LEVEL_TOPIC
from mapd_coordinator.nodes.drivers.poses import (
    POSE_TYPES,
    Poses,
    PoseSink,
    robot_topic,
    subscribe_latched_or_not,
)
from mapd_coordinator.nodes.operator import Operator

_FOLLOW_PATH = "nav2_msgs/action/FollowPath_FeedbackMessage"
_FEEDBACK = "/_action/feedback"
_ELSEWHERE = "Check ROS_DOMAIN_ID, and give --discovery subnet for a robot on another computer."
_POLL_SECONDS = 0.01
_TYPE_NAMES = {
    f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}": name
    for name, kind in POSE_TYPES.items()
}


def examine(
    operator: Operator, executable: str, values: Values, robots: list[str], seconds: float
) -> dict[str, Observation]:
    node = operator.node
    node.set_parameters([Parameter("use_sim_time", value=values["use_sim_time"])])
    samples: dict[str, list[Sample]] = {name: [] for name in robots}
    problems: dict[str, str] = {}

    def take(name: str, pose: Pose, frame: str, stamp: float) -> None:
        # TF gives its newest pose however often it is asked.
        if not (stamp and samples[name] and samples[name][-1].stamp == stamp):
            samples[name].append(
                Sample(pose, frame, stamp, node.get_clock().now().nanoseconds / 1e9)
            )

    levels: dict[str, str] = {}

    def hear_level(name: str, message: String) -> None:
        levels[name] = message.data

    for name in robots:
        topic = LEVEL_TOPIC.format(robot=name)
        subscribe_latched_or_not(node, String, topic, partial(hear_level, name))
    sinks = {n: PoseSink(partial(take, n), partial(problems.__setitem__, n)) for n in robots}
    poses, end = Poses(node, values, sinks), time.monotonic() + seconds
    while time.monotonic() < end:
        operator.spin(_POLL_SECONDS)
        poses.poll()
    seen = {}
    for name in robots:
        is_tf, topic = values["pose_type"] == "tf", robot_topic(node, values, "pose_topic", name)
        silence = _silence(node, values, topic, problems.get(name, ""))
        commands = (_action if executable == NAV2 else _velocity)(node, values, name)
        seen[name] = Observation("TF" if is_tf else topic, silence, commands, samples[name])
        seen[name].level = levels.get(name, "")
    return seen


def _topics_of(node: Node, types: set[str]) -> list[str]:
    return sorted(name for name, kinds in node.get_topic_names_and_types() if types & {*kinds})


def _instead(parameter: str, candidates: list[str]) -> str:
    if not candidates:
        return f"No other is in sight either. {_ELSEWHERE}"
    return f"Set robot_namespace or {parameter}; there is {', '.join(candidates[:4])}."


def _silence(node: Node, values: Values, topic: str, problem: str) -> Finding:
    if values["pose_type"] == "tf":
        trees = [
            t for t in _topics_of(node, {"tf2_msgs/msg/TFMessage"}) if node.count_publishers(t)
        ]
        remedy = f"Give AMCL its initial pose, and check base_frame. {_instead('tf_topic', trees)}"
        return Finding("pose", problem, remedy)
    if problem:
        return Finding("pose", problem, "Check amcl_topic, and give AMCL its initial pose.")
    kinds = {each.topic_type for each in node.get_publishers_info_by_topic(topic)}
    if not kinds:
        others = [t for t in _topics_of(node, {*_TYPE_NAMES}) if node.count_publishers(t)]
        return Finding("pose", f"nothing publishes {topic}", _instead("pose_topic", others))
    wanted = values["pose_type"].replace("amcl", "odometry")
    if wanted in map(_TYPE_NAMES.get, kinds):
        remedy = "Check the node that should. AMCL speaks only after motion: set pose_type to amcl."
        return Finding("pose", f"{topic} has a publisher, but nothing comes", remedy)
    right = _TYPE_NAMES.get(min(kinds))
    remedy = f"Set pose_type to {right}." if right else "Set pose_topic to a topic with poses."
    return Finding("pose", f"{topic} has the type {min(kinds)}", remedy)


def _velocity(node: Node, values: Values, robot: str) -> Finding:
    topic = robot_topic(node, values, "cmd_vel_topic", robot)
    if not (kinds := subscribed_types(node, topic)):
        others = [t for t in _topics_of(node, {*VELOCITY_TYPES}) if node.count_subscribers(t)]
        return Finding(
            "commands", f"nothing subscribes to {topic}", _instead("cmd_vel_topic", others)
        )
    if usable := kinds & VELOCITY_TYPES.keys():
        both = "Set stamped to the type that the base takes." if len(usable) > 1 else ""
        return Finding("commands", f"{topic} is taken as {' and '.join(sorted(usable))}", both)
    remedy = "Set cmd_vel_topic to a topic that takes Twist or TwistStamped."
    return Finding("commands", f"{topic} is taken as {min(kinds)}", remedy)


def _action(node: Node, values: Values, robot: str) -> Finding:
    action = robot_topic(node, values, "nav2_action", robot)
    served = [t for t in _topics_of(node, {_FOLLOW_PATH}) if node.count_publishers(t)]
    if action + _FEEDBACK in served:
        return Finding("commands", f"Nav2 serves {action}")
    others = [topic.removesuffix(_FEEDBACK) for topic in served]
    remedy = f"Start Nav2's controller_server. {_instead('nav2_action', others)}"
    return Finding("commands", f"nothing serves {action} as nav2_msgs/FollowPath", remedy)
