"""The cmd_vel driver node: a pose comes in, and a velocity goes out."""

import math
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from mapd_coordinator import msg, srv
from mapd_coordinator.deployment.parameters import CMD_VEL, pairs
from mapd_coordinator.drivers.cmd_vel import VelocityDriver
from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.model.errors import Code, InputError
from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.warehouse import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import pose_of, seconds_of, set_time
from mapd_coordinator.nodes.drivers.base import DriverNode

_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def _origin(text: str) -> Pose:
    try:
        x, y, yaw = map(float, text.split())
    except ValueError:
        x = y = yaw = math.nan
    if not math.isfinite(x + y + yaw):
        raise InputError(f"odom_origins: {text!r} must be x, y and yaw, set apart by spaces")
    return Pose(x, y, yaw)


class CmdVelDriver(DriverNode):
    def __init__(self) -> None:
        super().__init__(CMD_VEL)
        values = self.values
        self._period = 1 / values["control_rate"]
        self._drivers: dict[str, VelocityDriver] = {}
        self._velocities: dict[str, Any] = {}
        self._work: dict[str, Any] = {}
        self._announced: dict[str, int | None] = {}
        origins = pairs(values["odom_origins"], "odom_origins")
        for name in self.robot_names:
            origin = origins.get(name, origins.get("*"))
            follower = Follower(
                name, self.limits, values["latency"] + self._period, values["confirm_work"]
            )
            self._drivers[name] = VelocityDriver(
                follower, _origin(origin) if origin else None, values["pose_timeout"]
            )
            self._connect(name)
        self._hear_stop("emergency_stop", self.robot_names)
        self._time = 0.0
        self.create_timer(self._period, self._control)
        self.every(0.25, self._report)
        # Simulated time may stand still, and with it the control loop.
        self.every(0.25, self.take_paths)

    def _connect(self, name: str) -> None:
        values = self.values
        kind = TwistStamped if values["stamped"] else Twist
        self._velocities[name] = self.create_publisher(kind, self._topic("cmd_vel_topic", name), 1)
        self.create_subscription(
            _POSE_TYPES[values["pose_type"]],
            self._topic("pose_topic", name),
            partial(self._on_pose, name),
            _NEWEST,
        )
        self._hear_stop(f"{name}/emergency_stop", (name,))
        if values["confirm_work"]:
            self._work[name] = self.create_publisher(msg.Waypoint, f"{name}/work", qos.LATCHED)
            self.create_service(
                srv.FinishWork, f"{name}/finish_work", partial(self._on_finish, name)
            )

    def _topic(self, parameter: str, name: str) -> str:
        pattern = self.values[parameter]
        if len(self.robot_names) > 1 and "{robot}" not in pattern:
            raise InputError(f"{parameter} must hold {{robot}}, since there is more than one robot")
        try:
            return str(self.resolve_topic_name(pattern.replace("{robot}", name)))
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{parameter}: {pattern!r} is not a valid topic name") from error

    def _hear_stop(self, topic: str, names: tuple[str, ...]) -> None:
        def switch(message: Bool) -> None:
            for name in names:
                stops = self._drivers[name].stops
                if message.data:
                    stops.add(topic)
                    self._send(name, *self._drivers[name].follower.stand())
                else:
                    stops.discard(topic)

        # One subscription hears a stop that was latched earlier, and the other any publisher.
        for quality in (qos.LATCHED, 10):
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(Bool, topic, switch, quality, event_callbacks=quiet)

    def take(self, path: TimedPath) -> None:
        self._drivers[path.robot].follower.take(path)

    def _on_pose(self, name: str, message: Any) -> None:
        pose, header = pose_of(getattr(message.pose, "pose", message.pose)), message.header
        stamp, frame = seconds_of(header.stamp), self.values["frame_id"]
        self._drivers[name].take_pose(pose, header.frame_id, stamp, self.ros_time(), frame)

    def _on_finish(self, name: str, request: Any, response: Any) -> Any:
        follower = self._drivers[name].follower
        if (work := follower.awaited_work) and work.sequence == request.sequence:
            follower.finish_work(request.error)
        elif not 0 < request.sequence <= follower.reached:
            message = f"{name} has no work going on at waypoint {request.sequence}"
            response.result = msg.Result(code=int(Code.INVALID), message=message)
        return response

    def _control(self) -> None:
        self.take_paths()
        now = self.ros_time()
        dt, self._time = min(max(now - self._time, 0.0), 4 * self._period), now
        for name, driver in self._drivers.items():
            self._send(name, *driver.command(now, dt))
            if name in self._work:
                self._announce(name, driver.follower.awaited_work)
        self._report()

    def _announce(self, name: str, work: Waypoint | None) -> None:
        sequence = work.sequence if work else None
        if sequence == self._announced.get(name):
            return
        self._announced[name], point = sequence, msg.Waypoint()
        if work:
            point = msg.Waypoint(sequence=work.sequence, x=work.x, y=work.y, yaw=work.yaw)
            point.action, point.task, point.dwell = int(work.action), work.task, work.dwell
        self._work[name].publish(point)

    def _report(self) -> None:
        now = self.ros_time()
        for driver in self._drivers.values():
            self.report_if_due(driver.progress(now), time.monotonic())

    def _send(self, name: str, speed: float, turn_rate: float) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = speed, turn_rate
        if self.values["stamped"]:
            message = TwistStamped(twist=twist)
            set_time(message.header.stamp, self.ros_time())
        self._velocities[name].publish(message)

    def close(self) -> None:
        for name in self._drivers:
            self._send(name, 0.0, 0.0)
        deadline = time.monotonic() + 1.0
        for publisher in self._velocities.values():
            publisher.wait_for_all_acked(Duration(seconds=max(0.0, deadline - time.monotonic())))


NODE = CmdVelDriver
