"""What a robot under AMCL says of its pose, over real DDS: TF, odometry and AMCL's estimates."""

import math

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry

from mapd_coordinator.drivers.frames import compose, inverse
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import set_pose, set_time

ODOM_IN_MAP = Pose(3.0, -1.0, 0.7)


def transform(parent, child, pose, stamp):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, to = parent, message.transform
    set_time(message.header.stamp, stamp)
    to.translation.x, to.translation.y = float(pose.x), float(pose.y)
    to.rotation.z, to.rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


class Localisation:
    """`tf` is "own" for a topic of its own, "shared" for frames under its name on /tf, or None."""

    def __init__(self, node, name, tf):
        self._prefix, self._tf, self._estimated = f"{name}/" * (tf == "shared"), None, None
        self.amcl_runs = True
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", 1)
        self._amcl = node.create_publisher(
            PoseWithCovarianceStamped, f"{name}/amcl_pose", qos.LATCHED
        )
        if tf:
            from tf2_msgs.msg import TFMessage

            topic = "/tf" if tf == "shared" else f"{name}/tf"
            self._tf = node.create_publisher(TFMessage, topic, 100)
            fixed = transform(
                self._prefix + "base_footprint", self._prefix + "base_link", Pose(0, 0), 0
            )
            node.create_publisher(TFMessage, f"{topic}_static", qos.LATCHED).publish(
                TFMessage(transforms=[fixed])
            )

    def publish(self, pose, time):
        odom, own = self._prefix + "odom", compose(inverse(ODOM_IN_MAP), pose)
        # AMCL dates its transform ahead, and gives a pose only after motion.
        if self._tf:
            frames = [transform("map", odom, ODOM_IN_MAP, time + 1)] * self.amcl_runs
            frames.append(transform(odom, self._prefix + "base_footprint", own, time))
            self._tf.publish(self._tf.msg_type(transforms=frames))
        _publish(self._odometry, odom, own, time)
        has_moved = self._estimated is None or math.dist(self._estimated[:2], pose[:2]) > 0.25
        if self.amcl_runs and has_moved:
            self._estimated = pose
            _publish(self._amcl, "map", pose, time)


def _publish(publisher, frame, pose, time):
    message = publisher.msg_type()
    message.header.frame_id = frame
    set_time(message.header.stamp, time)
    set_pose(message.pose.pose, *pose)
    publisher.publish(message)
