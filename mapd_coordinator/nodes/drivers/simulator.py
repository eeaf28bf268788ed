"""The simulator node: the driver for robots that exist only in this process."""

import math
import time

from std_msgs.msg import Float64

from mapd_coordinator.deployment.parameters import SIMULATOR, battery_of, speed_shares
from mapd_coordinator.model.motion import TimedPath
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.drivers.base import DriverNode
from mapd_coordinator.nodes.drivers.newcomers import Newcomers
from mapd_coordinator.sim.robots import SimulatedFleet

_MOST_STEPS_A_TICK = 40
_POSES_A_SECOND = 200
_STILL_SECONDS = 0.25
_JOIN_AFTER_SECONDS = 3.0


class Simulator(DriverNode):
    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        values = self.values
        self._fleet = SimulatedFleet(
            self.limits,
            delay_probability=values["delay_probability"],
            speed_factors=speed_shares(values, self.robot_names),
            seed=values["seed"],
            battery=battery_of(values),
            battery_start=values["battery_start"],
        )
        self._separations = self.create_publisher(Float64, "min_separation", qos.LATCHED)
        self._separation = math.inf
        self._time = self._next_look = 0.0
        self._pose_period = min(1.0, max(0.1, len(self.robot_names) / _POSES_A_SECOND))
        self.every(min(0.05, max(0.01, self._fleet.period / values["speedup"])), self._tick)
        self._newcomers: Newcomers | None = None
        self._names = self.robot_names

    def take(self, path: TimedPath) -> None:
        self._fleet.take(path)

    def _tick(self) -> None:
        fleet, now = self._fleet, self.ros_time()
        period = fleet.period / self.values["speedup"]
        if fleet.is_still:
            fleet.run_batteries(max(0.0, now - (self._time or now)) * self.values["speedup"])
            self._time = now
            if time.monotonic() < self._next_look:
                return
        self._next_look = time.monotonic() + _STILL_SECONDS / self.values["speedup"]
        self.take_paths()
        self._join(now)
        # On a machine that cannot keep up, robots run late; they never jump.
        self._time = min(max(self._time, now - _MOST_STEPS_A_TICK * period), now)
        while self._time + period <= now:
            self._time += period
            fleet.step()
        if fleet.min_separation < self._separation:
            self._separation = fleet.min_separation
            self._separations.publish(Float64(data=self._separation))
        for progress in fleet.reports(time.monotonic(), now, self._pose_period):
            self.report(progress)

    def _join(self, now: float) -> None:
        """A robot that the server does not expect gets no path until it says where it stands."""
        if not (absent := self._fleet.absent(self._names)):
            if self._newcomers:
                self._newcomers.close()
                self._newcomers = None
        elif time.monotonic() > self.started + _JOIN_AFTER_SECONDS:
            self._newcomers = self._newcomers or Newcomers(self)
            for name, pose, level in self._newcomers.places(absent):
                self.report(self._fleet.join(name, pose, now, level))


NODE = Simulator
