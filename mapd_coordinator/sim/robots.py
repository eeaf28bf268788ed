"""Simulated robots that move continuously, each steered by the follower that real ones use."""

import math
import random
from collections.abc import Mapping, Sequence

from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.drivers.reporting import Reporting
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits, Progress, TimedPath
from mapd_coordinator.report.separation import least_separation
from mapd_coordinator.sim.battery import SimulatedBattery
from mapd_coordinator.sim.body import Body

CONTROL_PERIOD = 0.05
STALL_SECONDS = (1.0, 3.0)
FLAT = "its battery is flat"


class SimulatedRobot:
    def __init__(self, body: Body, follower: Follower, battery: SimulatedBattery | None) -> None:
        self.body, self.follower, self.battery = body, follower, battery
        self.level = ""
        """The level that it really is on."""
        self.held_for = 0.0
        """Seconds for which it stands still, whatever its path says."""
        self.last_move = -1
        self.fault = ""
        """While it is set, the robot stands and reports it."""

    def follow_lift(self) -> None:
        """Jump to the car on the new level, once the ride is released."""
        car, path = self.follower.ride, self.follower.path
        if car and path:
            left = path.waypoints[car.sequence - 1 - path.waypoints[0].sequence]
            x, y, yaw = self.body.pose
            # A robot that has been taken out of the car stays where it is.
            is_in_car = math.dist((x, y), (left.x, left.y)) < path.cell_size / 2
            if is_in_car and self.level == left.level:
                self.body.pose, self.level = Pose(car.x, car.y, yaw), car.level
        self.follower.level = self.level

    def progress(self, stamp: float) -> Progress:
        body, self.follower.level = self.body, self.level
        progress = self.follower.progress(body.pose, stamp, not (body.speed or body.turn_rate))
        if self.battery:
            progress = progress._replace(battery=self.battery.level)
        return progress._replace(fault=self.fault) if self.fault else progress


class SimulatedFleet:
    """A robot appears where it joins, or else at the end of its release; it goes when retired.

    At each move a robot stalls with `delay_probability`. `speed_factors` scale top speeds by name.
    """

    def __init__(
        self,
        limits: Limits,
        *,
        delay_probability: float = 0.0,
        speed_factors: Mapping[str, float] | None = None,
        seed: int = 0,
        period: float = CONTROL_PERIOD,
        confirm_work: bool = False,
        battery: BatteryLife | None = None,
        battery_start: float = 1.0,
    ) -> None:
        self._battery, self._battery_start = battery, battery_start
        self.dead_chargers: set[tuple[float, float]] = set()
        """The places of those that give nothing."""
        self._limits, self._delay_probability = limits, delay_probability
        self._speed_factors, self._confirm_work = speed_factors or {}, confirm_work
        self._random = random.Random(f"stalls {seed}")
        self.period = period
        self.robots: dict[str, SimulatedRobot] = {}
        self._joined: set[str] = set()
        self._retired: dict[str, int] = {}
        self._busy: dict[str, SimulatedRobot] = {}
        self._reporting = Reporting()
        self.min_separation = math.inf

    @property
    def is_still(self) -> bool:
        return not self._busy

    def poses(self) -> dict[str, Pose]:
        return {name: robot.body.pose for name, robot in self.robots.items()}

    def levels(self) -> dict[str, str]:
        return {name: robot.level for name, robot in self.robots.items()}

    def pods(self) -> dict[str, str]:
        """By robot, the pod that it has lifted. Robots with no pod are left out."""
        return {name: pod for name, robot in self.robots.items() if (pod := robot.follower.pod)}

    def absent(self, names: Sequence[str]) -> list[str]:
        """Those that have never had a path."""
        return [name for name in names if name not in self.robots and name not in self._retired]

    def join(self, name: str, pose: Pose, stamp: float, level: str = "") -> Progress:
        """The report by which a robot that the server does not know asks for a place."""
        self._joined.add(name)
        return Progress(name, 0, 0, 0, pose, stamp, level=level)

    def take(self, path: TimedPath) -> None:
        robot = self.robots.get(path.robot)
        if robot and robot.follower.path and path.plan_id <= robot.follower.path.plan_id:
            return
        if path.retired or path.plan_id <= self._retired.get(path.robot, 0):
            self._retired[path.robot] = max(path.plan_id, self._retired.get(path.robot, 0))
            self.lift(path.robot)
            return
        if robot is None:
            # After a restart, the server may have heard of more progress than the path tells.
            at = path.waypoints[path.reached if path.robot in self._joined else path.released]
            robot = self.put(path.robot, Pose(at.x, at.y, at.yaw), at.level)
            if robot.battery and path.battery is not None:
                robot.battery.level = path.battery
        robot.level = robot.level or path.waypoints[path.reached].level
        robot.follower.take(path)
        self._busy[path.robot] = robot

    def put(self, name: str, pose: Pose, level: str = "") -> SimulatedRobot:
        """Set a robot down by hand: a new one, or one that is on the floor already.

        With no `level` it stays on its level, and a new robot takes that of its first path.
        """
        if name not in self.robots:
            limits = self._limits.slowed(self._speed_factors.get(name, 1.0))
            follower = Follower(name, limits, self.period, self._confirm_work)
            battery = (
                SimulatedBattery(self._battery, self._battery_start) if self._battery else None
            )
            self.robots[name] = SimulatedRobot(Body(pose, limits), follower, battery)
        robot = self._busy[name] = self.robots[name]
        robot.body.pose, robot.body.speed, robot.body.turn_rate = pose, 0.0, 0.0
        robot.level = level or robot.level
        return robot

    def lift(self, name: str) -> None:
        self.robots.pop(name, None)
        self._busy.pop(name, None)

    def step(self) -> None:
        """Let one control period pass."""
        if not self.is_still:
            self._drive(self.period)
        self.run_batteries(self.period)

    def run_batteries(self, seconds: float) -> None:
        """Apart from `step`, only while all is still."""
        for robot in self.robots.values() if self._battery else ():
            assert robot.battery is not None
            charger = robot.follower.charger
            charges = charger is not None and (charger.x, charger.y) not in self.dead_chargers
            moves = bool(robot.body.speed or robot.body.turn_rate)
            robot.battery.run(seconds, moves=moves, charges=charges)
            if not robot.battery.level:
                robot.fault = FLAT

    def _drive(self, dt: float) -> None:
        for name, robot in list(self._busy.items()):
            follower, body = robot.follower, robot.body
            if robot.level:
                robot.follow_lift()
            speed, turn_rate = follower.steer(
                body.pose, dt, robot.held_for > 0 or bool(robot.fault)
            )
            robot.held_for = max(0.0, robot.held_for - dt)
            if speed and follower.at != robot.last_move:
                robot.last_move = follower.at
                if self._random.random() < self._delay_probability:
                    robot.held_for = self._random.uniform(*STALL_SECONDS)
            body.move(speed, turn_rate, dt)
            if not (follower.has_a_way or body.speed or body.turn_rate or robot.held_for):
                del self._busy[name]
        poses = [robot.body.pose for robot in self.robots.values()]
        levels = [robot.level for robot in self.robots.values()]
        self.min_separation = min(self.min_separation, least_separation(poses, levels))

    def reports(self, time: float, stamp: float, moving_period: float) -> list[Progress]:
        """From each robot that has news, or has not spoken for a while of `time`."""
        return [
            progress
            for name, robot in self.robots.items()
            if self._reporting.is_due(
                progress := robot.progress(stamp),
                time,
                moving_period if name in self._busy else 1.0,
            )
        ]
