"""A robot under a pure pursuit controller with the shipped Nav2 parameters. It is not Nav2."""

import math

import yaml

from mapd_coordinator.drivers.frames import compose, inverse
from mapd_coordinator.model.motion import Limits, wrap
from mapd_coordinator.sim.body import Body
from support import ROOT

SHIPPED = yaml.safe_load((ROOT / "config/nav2.yaml").read_text())["controller_server"][
    "ros__parameters"
]


class Pursuit:
    def __init__(self, pose, **changes):
        self.values = SHIPPED["FollowPath"] | SHIPPED["goal_checker"] | changes
        self.body = Body(pose, Limits(self.values["desired_linear_vel"], 2.5, 2.0, 3.2))
        self.path, self._is_there = [], False
        self.speed_share = 1.0

    def follow(self, poses):
        self.path, self._is_there = list(poses), False

    def step(self, dt):
        """Whether it has just reached its goal."""
        command = self._command() if self.path else (0.0, 0.0)
        self.body.move(*(command or (0.0, 0.0)), dt)
        if command is None:
            self.path = []
        return command is None

    def _command(self):
        v, here = self.values, inverse(self.body.pose)
        points = [compose(here, pose) for pose in self.path]
        nearest = min(range(len(points)), key=lambda i: math.hypot(*points[i][:2]))
        end, left = points[-1], math.hypot(*points[-1][:2])
        carrot = next(
            (p for p in points[nearest:] if math.hypot(*p[:2]) >= v["lookahead_dist"]), end
        )
        self._is_there |= left <= v["xy_goal_tolerance"]
        angle = wrap(end.yaw) if self._is_there else math.atan2(carrot.y, carrot.x)
        if self._is_there and abs(angle) <= v["yaw_goal_tolerance"]:
            return None
        if self._is_there or abs(angle) > v["rotate_to_heading_min_angle"]:
            rate = math.sqrt(2 * v["max_angular_accel"] * abs(angle))
            return 0.0, math.copysign(min(rate, v["rotate_to_heading_angular_vel"]), angle)
        speed = self.speed_share * v["desired_linear_vel"]
        speed *= min(1, left / v["approach_velocity_scaling_dist"])
        speed = max(speed, v["min_approach_linear_velocity"])
        return speed, speed * 2 * carrot.y / (carrot.x**2 + carrot.y**2)
