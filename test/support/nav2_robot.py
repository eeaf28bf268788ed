"""A robot with Nav2's interfaces over real DDS: FollowPath, TF, odometry and AMCL's pose.

It keeps the rules of Nav2's action server: a new goal replaces the running one, which is aborted.
"""

from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from mapd_coordinator.nodes.conversions.motion import pose_of
from support.localisation import Localisation
from support.pursuit import Pursuit

DT = 0.05


class Nav2Robot:
    """`tf` is as for `Localisation`."""

    def __init__(self, node, name, pose, tf="own"):
        self._node, self._name = node, name
        self.pursuit = Pursuit(
            pose, desired_linear_vel=0.9, approach_velocity_scaling_dist=0.5, lookahead_dist=0.5
        )
        self.goals, self._running = [], None
        self._localisation = Localisation(node, name, tf)
        node.create_subscription(SpeedLimit, f"{name}/speed_limit", self._on_limit, 10)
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

    def _on_limit(self, message):
        assert message.percentage
        self.pursuit.speed_share = message.speed_limit / 100

    async def _execute(self, goal):
        if self._running:
            self.end("abort")
        # Nav2 would place a stamped goal by the localisation of that moment, however old.
        assert not goal.request.path.poses[-1].header.stamp.sec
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
        self._localisation.publish(self.pose, time)
