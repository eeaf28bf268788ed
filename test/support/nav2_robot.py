"""A robot with Nav2's interfaces over real DDS: FollowPath, TF, odometry and AMCL's pose.

It keeps the rules of Nav2's action server: a new goal replaces the running one, which is aborted.
"""

import math

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from tf2_msgs.msg import TFMessage

from mapd_coordinator.drivers.frames import compose, inverse
from mapd_coordinator.model.warehouse import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import pose_of, set_pose, set_time
from support.pursuit import Pursuit

DT, ODOM_IN_MAP = 0.05, Pose(3.0, -1.0, 0.7)


def transform(parent, child, pose, stamp):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, to = parent, message.transform
    set_time(message.header.stamp, stamp)
    to.translation.x, to.translation.y = float(pose.x), float(pose.y)
    to.rotation.z, to.rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


class Nav2Robot:
    """With `shared_tf` its frames are on /tf under its name; else on a topic of its own."""

    def __init__(self, node, name, pose, shared_tf=False):
        self._node, self._name, self._prefix = node, name, f"{name}/" * shared_tf
        self.pursuit = Pursuit(
            pose, desired_linear_vel=0.9, approach_velocity_scaling_dist=0.5, lookahead_dist=0.5
        )
        self.goals, self._running, self._estimated = [], None, None
        topic = "/tf" if shared_tf else f"{name}/tf"
        self._tf = node.create_publisher(TFMessage, topic, 100)
        fixed = transform(
            self._prefix + "base_footprint", self._prefix + "base_link", Pose(0, 0), 0
        )
        node.create_publisher(TFMessage, f"{topic}_static", qos.LATCHED).publish(
            TFMessage(transforms=[fixed])
        )
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", 1)
        self._amcl = node.create_publisher(
            PoseWithCovarianceStamped, f"{name}/amcl_pose", qos.LATCHED
        )
        self.start_nav2()

    @property
    def pose(self):
        return self.pursuit.body.pose

    def start_nav2(self):
        self._server = ActionServer(
            self._node,
            FollowPath,
            f"{self._name}/follow_path",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def kill_nav2(self):
        """With no word to its client."""
        self._running, self.pursuit.path = None, []
        self._server.destroy()

    def end(self, how, code=0):
        (goal, ended), self._running, self.pursuit.path = self._running, None, []
        getattr(goal, how)()
        ended.set_result(FollowPath.Result(error_code=code))

    async def _execute(self, goal):
        if self._running:
            self.end("abort")
        self.goals.append([pose_of(each.pose) for each in goal.request.path.poses])
        self.pursuit.follow(self.goals[-1])
        self._running = goal, Future(executor=self._node.executor)
        return await self._running[1]

    def step(self, time):
        if self._running and self._running[0].is_cancel_requested:
            self.end("canceled")
        if self.pursuit.step(DT):
            self.end("succeed")
        if self._running:
            self._running[0].publish_feedback(FollowPath.Feedback())
        odom, own = self._prefix + "odom", compose(inverse(ODOM_IN_MAP), self.pose)
        # AMCL dates its transform ahead, and gives a pose only after motion.
        frames = (
            transform("map", odom, ODOM_IN_MAP, time + 1),
            transform(odom, self._prefix + "base_footprint", own, time),
        )
        self._tf.publish(TFMessage(transforms=frames))
        self._publish(self._odometry, Odometry(), odom, own, time)
        if self._estimated is None or math.dist(self._estimated[:2], self.pose[:2]) > 0.25:
            self._estimated = self.pose
            self._publish(self._amcl, PoseWithCovarianceStamped(), "map", self.pose, time)

    def _publish(self, publisher, message, frame, pose, time):
        message.header.frame_id = frame
        set_time(message.header.stamp, time)
        set_pose(message.pose.pose, *pose)
        publisher.publish(message)
