"""What the nodes share that drive by a robot's pose: poses, emergency stops and confirmed work."""

import time
from functools import partial
from typing import Any, Generic, TypeVar

from std_msgs.msg import Bool

from mapd_coordinator import msg, srv
from mapd_coordinator.deployment.availability import missing_packages
from mapd_coordinator.deployment.parameters import origin_of
from mapd_coordinator.drivers.localised import LocalisedDriver
from mapd_coordinator.model.errors import Code, InputError
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import fill_work
from mapd_coordinator.nodes.drivers.base import DriverNode
from mapd_coordinator.nodes.drivers.battery import BatteryTopics
from mapd_coordinator.nodes.drivers.levels import LevelTopics
from mapd_coordinator.nodes.drivers.poses import (
    Poses,
    PoseSink,
    robot_topic,
    subscribe_latched_or_not,
)

_Driver = TypeVar("_Driver", bound=LocalisedDriver)


class LocalisedNode(DriverNode, Generic[_Driver]):
    def __init__(self, executable: str) -> None:
        super().__init__(executable)
        values = self.values
        if problem := missing_packages(executable, values):
            raise InputError(problem)
        self.period, self._time = 1 / values["control_rate"], 0.0
        self.drivers = {name: self.make(name, origin_of(values, name)) for name in self.robot_names}
        if values["pose_type"] != "tf":
            self.topics("pose_topic")
        sinks = {
            name: PoseSink(partial(self._on_pose, driver), driver.lose_pose)
            for name, driver in self.drivers.items()
        }
        self._poses = Poses(self, values, sinks)
        self._batteries = {n: BatteryTopics(self, n, driver) for n, driver in self.drivers.items()}
        self._levels = {n: LevelTopics(self, driver.tracker) for n, driver in self.drivers.items()}
        self._work: dict[str, Any] = {}
        self._announced: dict[str, int | None] = {}
        self._hear_stop("emergency_stop", self.robot_names)
        for name in self.drivers:
            self._hear_stop(f"{name}/emergency_stop", (name,))
            if values["confirm_work"]:
                self._work[name] = self.create_publisher(msg.Waypoint, f"{name}/work", qos.LATCHED)
                on_finish = partial(self._on_finish, name)
                self.create_service(srv.FinishWork, f"{name}/finish_work", on_finish)
        self.create_timer(self.period, self._control)
        self.every(0.25, self._report)
        # Simulated time may stand still, and with it the control loop.
        self.every(0.25, self.take_paths)

    def make(self, name: str, origin: Pose | None) -> _Driver:
        raise NotImplementedError

    def control(self, name: str, now: float, dt: float) -> None:
        """Command one robot. With no time passed, an emergency stop has just come on."""
        raise NotImplementedError

    def topics(self, parameter: str) -> dict[str, str]:
        topics = {name: robot_topic(self, self.values, parameter, name) for name in self.drivers}
        if len(set(topics.values())) < len(topics):
            raise InputError(
                f"{parameter} and robot_namespace must hold {{robot}}, "
                "since there is more than one robot"
            )
        return topics

    def take(self, path: TimedPath) -> None:
        self.drivers[path.robot].tracker.take(path)

    def _hear_stop(self, topic: str, names: tuple[str, ...]) -> None:
        def switch(message: Bool) -> None:
            for name in names:
                stops = self.drivers[name].stops
                if message.data:
                    stops.add(topic)
                    self.control(name, self.ros_time(), 0.0)
                else:
                    stops.discard(topic)

        subscribe_latched_or_not(self, Bool, topic, switch)

    def _on_pose(self, driver: _Driver, pose: Pose, frame: str, stamp: float) -> None:
        driver.take_pose(pose, frame, stamp, self.ros_time(), self.values["frame_id"])

    def _on_finish(self, name: str, request: Any, response: Any) -> Any:
        tracker = self.drivers[name].tracker
        if (work := tracker.awaited_work) and work.sequence == request.sequence:
            tracker.finish_work(request.error)
        elif not 0 < request.sequence <= tracker.reached:
            message = f"{name} has no work going on at waypoint {request.sequence}"
            response.result = msg.Result(code=int(Code.INVALID), message=message)
        return response

    def _control(self) -> None:
        self.take_paths()
        self._poses.poll()
        now = self.ros_time()
        dt, self._time = min(max(now - self._time, 0.0), 4 * self.period), now
        for name, driver in self.drivers.items():
            self._batteries[name].announce()
            self.control(name, now, dt)
            self._levels[name].announce()
            if name in self._work:
                self._announce(name, driver.tracker.awaited_work)
        self._report()

    def _announce(self, name: str, work: Waypoint | None) -> None:
        sequence = work.sequence if work else None
        if sequence == self._announced.get(name):
            return
        self._announced[name], point = sequence, msg.Waypoint()
        if work:
            point = msg.Waypoint(sequence=work.sequence, x=work.x, y=work.y, yaw=work.yaw)
            fill_work(point, work)
        self._work[name].publish(point)

    def _report(self) -> None:
        now = self.ros_time()
        for driver in self.drivers.values():
            self.report_if_due(driver.progress(now), time.monotonic())
