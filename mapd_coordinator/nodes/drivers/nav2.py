"""The Nav2 driver node: released paths go to each robot's own controller server."""

import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient

from mapd_coordinator.deployment.parameters import NAV2
from mapd_coordinator.drivers.nav2 import ARRIVED, FACING, Cancel, Goal, Nav2Driver, Outcome
from mapd_coordinator.drivers.nav2_errors import explain_abort
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.nodes.drivers.localised import LocalisedNode

_OUTCOMES = {
    GoalStatus.STATUS_SUCCEEDED: Outcome.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: Outcome.CANCELLED,
}
_PARTING_SECONDS = 0.2
_REPEAT_SECONDS = 1.0


def why_aborted(result: Any) -> str:
    """From a result of FollowPath. Humble's has no error code and no message."""
    kind, code = type(result), getattr(result, "error_code", 0)
    names = (name for name in dir(kind) if name.isupper() and getattr(kind, name) == code)
    return explain_abort(next(names, str(code)) if code else "", getattr(result, "error_msg", ""))


class Nav2Node(LocalisedNode[Nav2Driver]):
    def __init__(self) -> None:
        super().__init__(NAV2)
        from nav2_msgs.action import FollowPath
        from nav2_msgs.msg import SpeedLimit

        self._action, actions = FollowPath, self.topics("nav2_action")
        self._goals = {name: ActionClient(self, FollowPath, at) for name, at in actions.items()}
        self._cancels = {
            name: self.create_client(CancelGoal, f"{at}/_action/cancel_goal")
            for name, at in actions.items()
        }
        self._speed_limits = {
            name: self.create_publisher(SpeedLimit, topic, 1)
            for name, topic in self.topics("nav2_speed_limit_topic").items()
        }
        self._limits_sent: dict[str, tuple[float, float]] = {}
        """By robot, the share of its speed and when that was sent. Nothing on a grid."""

    def make(self, name: str, origin: Pose | None) -> Nav2Driver:
        values = self.values
        tracker = Tracker(name, self.limits.robot_radius, ARRIVED, FACING, values["confirm_work"])
        return Nav2Driver(tracker, origin, values["pose_timeout"], self.limits)

    def control(self, name: str, now: float, dt: float) -> None:
        wish = self.drivers[name].update(now, dt, self._goals[name].server_is_ready())
        self._limit_speed(name, now)
        if isinstance(wish, Cancel):
            self._cancel(name)
        elif isinstance(wish, Goal):
            self._send(name, wish)

    def _limit_speed(self, name: str, now: float) -> None:
        """As a percentage, since Nav2 would take metres a second even above its own top speed."""
        path, share = self.drivers[name].tracker.path, self.drivers[name].speed_share
        before, sent = self._limits_sent.get(name, (0.0, 0.0))
        if path and path.on_roadmap and (share != before or abs(now - sent) > _REPEAT_SECONDS):
            self._limits_sent[name], publisher = (share, now), self._speed_limits[name]
            publisher.publish(publisher.msg_type(percentage=True, speed_limit=100 * share))

    def _cancel(self, name: str) -> None:
        """A request with no goal's id is for all goals. Their results are the answer."""
        client = self._cancels[name]
        client.remove_pending_request(client.call_async(CancelGoal.Request()))

    def _send(self, name: str, goal: Goal) -> None:
        values, driver = self.values, self.drivers[name]
        request = self._action.Goal(
            controller_id=values["nav2_controller"], goal_checker_id=values["nav2_goal_checker"]
        )
        # With a stamp, Nav2 would place the goal by the localisation of that moment, and so miss it
        # after every later correction. Without one, it uses the latest.
        header = request.path.header
        header.frame_id = values["frame_id"]
        request.path.poses = [PoseStamped(header=header) for _ in goal.poses]
        for message, pose in zip(request.path.poses, goal.poses, strict=True):
            set_pose(message.pose, *pose)
        answer = self._goals[name].send_goal_async(
            request, lambda _: driver.hear_feedback(goal.number, self.ros_time())
        )
        answer.add_done_callback(partial(self._on_answer, driver, goal.number))

    def _on_answer(self, driver: Nav2Driver, number: int, answer: Any) -> None:
        handle = answer.result()
        if handle and handle.accepted:
            driver.hear_feedback(number, self.ros_time())
            handle.get_result_async().add_done_callback(partial(self._on_result, driver, number))
        else:
            why = "Nav2 rejects its goal; its controller_server is not active"
            driver.hear_end(number, Outcome.FAILED, why, self.ros_time())

    def _on_result(self, driver: Nav2Driver, number: int, future: Any) -> None:
        ending = future.result()
        why = why_aborted(ending.result)
        driver.hear_end(number, _OUTCOMES.get(ending.status, Outcome.FAILED), why, self.ros_time())

    def close(self) -> None:
        for name in self.drivers:
            self._cancel(name)
        time.sleep(_PARTING_SECONDS)


NODE = Nav2Node
