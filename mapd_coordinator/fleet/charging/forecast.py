"""Estimates how much driving lies ahead, and how much each battery is good for.

All times are in steps. The estimates need only be rough: they decide when a robot charges, and it
is `planning.state.ranges` that keeps it from running flat.
"""

import math
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

IDLE_STEPS = 8
"""A robot that has had no task for this long is idle."""
_SAMPLE = 30
"""The typical task is the mean of the oldest so many open tasks."""
_DRIVING_FOR_A_TASK = 1.4
"""With traffic and the way to its pickup, a task takes this many times its own length."""
_QUIET_STEPS = 100
"""When no order has arrived for this long, the queue is taken to be all the work there is."""


class Stay(NamedTuple):
    """A robot's time on its charger so far."""

    steps: int
    gained: float
    made_way: int
    """The steps that parked robots drove to let it come."""


def battery_of(robot: Robot) -> Battery:
    assert robot.battery is not None
    return robot.battery


class Forecast:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._accepted, self._last_arrival = fleet.totals.accepted, fleet.planning.now
        self._docked_at: dict[Robot, tuple[int, float]] = {}
        self._worked_at: dict[Robot, int] = {}
        self._parked: set[Robot] = set()
        """The robots that have come to rest off a charger, and have had nothing to do since."""
        self._made_way: dict[Robot, int] = {}
        self.trip = 0.0
        """A typical drive, to a pickup or to a charger: half of the way across the floor."""
        self.task = 0.0
        """The driving for a typical task."""
        self.work = 0.0
        """The driving that is left for each robot. It is infinite while orders keep coming."""

    def update(self, robots: list[Robot]) -> None:
        planning, totals, now = self._planning, self._fleet.totals, self._planning.now
        pace = planning.usual_pace
        self.trip = planning.ranges.crossing(pace) / 2
        if planning.records:
            sample = islice(planning.records.values(), _SAMPLE)
            # An order for a pod has no route yet. Fetching and returning a pod is two trips.
            lengths = (
                2 * self.trip if record.task.pods else planning.ranges.length(record.task, pace)
                for record in sample
            )
            self.task = _DRIVING_FOR_A_TASK * fmean(lengths)
        self.task = self.task or self.trip
        if totals.accepted != self._accepted:
            self._accepted, self._last_arrival = totals.accepted, now
        in_service = max(1, len(planning.robots) - len(planning.availability.out_of_service))
        self.work = self.task * len(planning.records) / in_service
        if totals.pending or now - self._last_arrival < _QUIET_STEPS:
            self.work = math.inf
        self._worked_at = {r: now if r.task else self._worked_at.get(r, now) for r in robots}
        self._docked_at = {
            robot: self._docked_at.get(robot, (now, battery_of(robot).level))
            for robot in robots
            if robot.is_charging
        }
        self._count_making_way(robots)

    def _count_making_way(self, robots: list[Robot]) -> None:
        """For each robot on its way to a charger, add up the steps that parked robots drive.

        A parked robot moves only to let another pass, so that driving is a cost of the charge.
        """
        self._parked = {
            robot
            for robot in robots
            if not (robot.task or robot.has_charger or robot.is_charging)
            if robot in self._parked or robot.reached == robot.route.last
        }
        moving = sum(robot.reached < robot.released for robot in self._parked)
        self._made_way = {
            robot: self._made_way.get(robot, 0) + (0 if robot.task or robot.is_charging else moving)
            for robot in robots
            if robot.has_charger or robot.is_charging
        }

    def stay_of(self, robot: Robot) -> Stay:
        level, now = battery_of(robot).level, self._planning.now
        step, first_level = self._docked_at.get(robot, (now, level))
        return Stay(now - step, level - first_level, self._made_way.get(robot, 0))

    def idle_for(self, robot: Robot) -> int:
        return self._planning.now - self._worked_at[robot]

    def task_of(self, robot: Robot) -> float:
        """The driving for a typical task at this robot's pace."""
        return self.task * robot.pace.slowness(self._planning.usual_pace)

    def range_of(self, robot: Robot) -> float:
        """The driving that a robot can do before it must head for a charger."""
        battery = battery_of(robot)
        return battery.spare / battery.driving - self.way_home(robot) * IN_TRAFFIC

    def way_home(self, robot: Robot) -> int:
        """The drive to a charger from where the robot's task ends."""
        return int(self._planning.ranges.home(robot.pace).item(self.free_at(robot)))

    def free_at(self, robot: Robot) -> Cell:
        record = self._planning.record_of(robot)
        return record.remaining[-1].cell if record else robot.anchor

    def busy_for(self, robot: Robot) -> int:
        """The steps until the robot's task ends; FOREVER if that is not planned."""
        if not robot.task:
            return 0
        is_stranded = robot.number in self._planning.availability.stranded
        if is_stranded or robot.ends_in_long_dwell or not robot.in_service:
            return FOREVER
        return max(0, robot.route.done_at(robot.route.actions[-1].sequence) - self._planning.now)
