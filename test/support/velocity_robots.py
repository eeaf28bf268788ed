"""Robots that take cmd_vel over real DDS, with noise and latency."""

import math
import random
import time
from collections import deque
from functools import partial

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.nodes.conversions.motion import set_pose, set_time
from mapd_coordinator.report.separation import least_separation
from mapd_coordinator.sim.body import Body
from support import SMALL, map_file, warehouse
from support.ros import param_options

FLOOR, DT = warehouse(SMALL), 0.05


class PoseTopic:
    def __init__(self, node, name, kind):
        self._publisher = node.create_publisher(kind, f"{name}/odom", 1)

    def publish(self, pose, time):
        message = self._publisher.msg_type()
        message.header.frame_id = "map"
        set_time(message.header.stamp, time)
        set_pose(getattr(message.pose, "pose", message.pose), *pose)
        self._publisher.publish(message)


class Robots:
    """They own /clock, and step when all have a new command, so a slow machine changes nothing.

    `source` is called with the node and a robot's name, and makes what publishes its poses.
    """

    def __init__(self, fleet, starts, stamped=False, source=None, floor=FLOOR):
        node, self._stamped = fleet.node, stamped
        self.bodies = [Body(Pose(*floor.centre(cell), 1.0), Limits()) for cell in starts]
        self.commands = [(0.0, 0.0)] * len(starts)
        self.blind, self.closest, self.time = False, math.inf, 1.0
        self._late = [deque([(0.0, 0.0)] * 2) for _ in starts]
        self._fresh, self._stepped, self._random = set(), 0.0, random.Random(0)
        self._clock = node.create_publisher(Clock, "/clock", 1)
        source = source or partial(PoseTopic, kind=PoseStamped if stamped else Odometry)
        self.sources = [source(node, f"robot_{n}") for n in range(len(starts))]
        for n in range(len(starts)):
            node.create_subscription(
                TwistStamped if stamped else Twist,
                f"robot_{n}/cmd_vel",
                partial(self._on_command, n),
                1,
            )
        node.create_timer(0.005, self._step)

    def _on_command(self, n, message):
        twist = message.twist if self._stamped else message
        self.commands[n] = twist.linear.x, twist.angular.z
        self._fresh.add(n)

    def _step(self):
        if len(self._fresh) < len(self.bodies) and time.monotonic() < self._stepped + 0.5:
            return
        self._fresh, self._stepped = set(), time.monotonic()
        self.time += DT + 1e-6
        for body, late, command, source in zip(
            self.bodies, self._late, self.commands, self.sources, strict=True
        ):
            late.append(command)
            body.move(*(value * self._random.gauss(1, 0.05) for value in late.popleft()), DT)
            seen = Pose(*(value + self._random.gauss(0, 0.005) for value in body.pose))
            if not self.blind:
                source.publish(seen, self.time)
        self.closest = min(self.closest, least_separation([body.pose for body in self.bodies]))
        clock = Clock()
        set_time(clock.clock, self.time)
        self._clock.publish(clock)


def driver(fleet):
    """The options of `mapd up`."""
    values = param_options(use_sim_time=True, latency=0.15)
    return "--map", map_file(fleet.folder), "--driver", "cmd_vel", *values
