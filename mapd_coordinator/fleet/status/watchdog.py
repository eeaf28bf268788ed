"""Notes when each robot last made progress, and when it last had a task."""

from collections import defaultdict
from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.robot import Robot

PATIENCE_SECONDS = 20.0
"""Robots' seconds without progress after which a robot or a task is an alert."""


class _Seen(NamedTuple):
    reached: int
    progressed: int
    """The last step at which the robot advanced, worked, queued for a station, or was idle."""
    worked: int
    """The last step at which it had a task."""


def _is_at_work(robot: Robot) -> bool:
    return robot.working and robot.reached + 1 == robot.released


class Watchdog:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self.patience = PATIENCE_SECONDS / fleet.step_seconds
        """In steps."""
        self._seen: dict[Robot, _Seen] = {}
        self._ran_at = fleet.planning.now
        """The last step at which the fleet-wide stop was off."""

    def review(self) -> None:
        """Call it once a step. The time under the fleet-wide stop counts against no robot."""
        now, stopped, before = self._planning.now, self._fleet.controls.stopped, self._seen
        self._seen, self._ran_at = {}, self._ran_at if stopped else now
        queuing = self._queuing()
        for robot in self._planning.robots.values():
            reached, progressed, worked = before.get(robot) or (robot.reached, now, now)
            is_excused = stopped or robot in queuing or not self._should_move(robot)
            if is_excused or robot.reached != reached:
                progressed = now
            worked = now if stopped or robot.task else worked
            self._seen[robot] = _Seen(robot.reached, progressed, worked)

    @property
    def is_long_stopped(self) -> bool:
        return self._planning.now - self._ran_at >= self.patience

    def stuck(self) -> list[Robot]:
        """The robots that have somewhere to go, and have not advanced for too long."""
        latest, robots = self._planning.now - self.patience, self._planning.robots
        return [
            robot
            for robot, seen in self._seen.items()
            if seen.progressed <= latest and seen.reached == robot.reached
            if robots.get(robot.name) is robot and self._should_move(robot)
            if seen.progressed <= latest - robot.steps_to_advance(self._planning.floor.moves)
        ]

    def has_worked_lately(self, robot: Robot) -> bool:
        seen = self._seen.get(robot)
        return bool(robot.task) or not seen or self._planning.now - seen.worked < self.patience

    def _queuing(self) -> set[Robot]:
        """The robots that wait behind one which works at a station, directly or through others."""
        stations, robots = self._planning.floor.stations, self._planning.robots.values()
        line = [r for r in robots if _is_at_work(r) and r.in_service and stations[r.anchor]]
        behind: defaultdict[Robot | None, list[Robot]] = defaultdict(list)
        for robot in robots if line else ():
            if robot.in_service and robot.reached == robot.released:
                behind[blocker(self._fleet, robot)].append(robot)
        for robot in line:
            line += behind.pop(robot, ())
        return set(line)

    def _should_move(self, robot: Robot) -> bool:
        """Work at a stop counts as progress. If it overruns, the robot is reported as stalled."""
        is_on_its_way = robot.errand is not None and not robot.errand.docked
        if not robot.in_service:
            return is_on_its_way and not robot.task
        if _is_at_work(robot):
            return False
        is_stranded = robot.number in self._planning.availability.stranded
        return bool(robot.task or is_on_its_way or is_stranded or robot.reached < robot.route.last)
