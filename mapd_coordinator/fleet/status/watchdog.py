"""Notes when each robot last made progress, and when it last had a task."""

from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.robot import Robot

PATIENCE_SECONDS = 20.0
"""Robots' seconds without progress after which a robot or a task is an alert."""


class _Seen(NamedTuple):
    reached: int
    progressed: int
    """The last step at which the robot advanced, worked, or had nothing to do."""
    worked: int
    """The last step at which it had a task."""


class Watchdog:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self.patience = PATIENCE_SECONDS / fleet.step_seconds
        """In steps."""
        self._seen: dict[Robot, _Seen] = {}
        self._queued_at: dict[Robot, int] = {}
        """For each robot that has stood in a station's queue, the last step at which it did."""
        self._ran_at = fleet.planning.now
        """The last step at which the fleet-wide stop was off."""

    def review(self) -> None:
        """Call it once a step. The time under the fleet-wide stop counts against no robot."""
        now, stopped, before = self._planning.now, self._fleet.controls.stopped, self._seen
        self._seen, self._ran_at = {}, self._ran_at if stopped else now
        for robot in self._planning.robots.values():
            reached, progressed, worked = before.get(robot) or (robot.reached, now, now)
            if stopped or robot.reached != reached or not self._should_move(robot):
                progressed = now
            worked = now if stopped or robot.task else worked
            self._seen[robot] = _Seen(robot.reached, progressed, worked)
        self._queued_at = {r: step for r, step in self._queued_at.items() if self._is_recent(step)}
        for robot, seen in self._seen.items():
            if not self._is_recent(seen.progressed) and self._is_in_a_queue(robot):
                self._queued_at[robot] = now

    @property
    def is_long_stopped(self) -> bool:
        return self._planning.now - self._ran_at >= self.patience

    def stuck(self) -> list[Robot]:
        """The robots that have somewhere to go, and have not advanced for too long.

        A station's queue is no cause for an alert, nor is the time that it takes to start moving.
        """
        latest, robots = self._planning.now - self.patience, self._planning.robots
        return [
            robot
            for robot, seen in self._seen.items()
            if seen.progressed <= latest and seen.reached == robot.reached
            if robots.get(robot.name) is robot and self._should_move(robot)
            if seen.progressed <= latest - robot.steps_to_advance(self._planning.floor.moves)
            if robot not in self._queued_at
        ]

    def has_worked_lately(self, robot: Robot) -> bool:
        seen = self._seen.get(robot)
        return bool(robot.task) or not seen or self._planning.now - seen.worked < self.patience

    def _is_recent(self, step: int) -> bool:
        return self._planning.now - step < self.patience / 2

    def _is_in_a_queue(self, robot: Robot) -> bool:
        """Whether it waits its turn behind robots that lead to a station, where work goes on."""
        planning, ahead = self._planning, {robot}
        while robot.reached == robot.released and (other := blocker(self._fleet, robot)):
            if other in ahead or not other.in_service:
                return False
            ahead.add(robot := other)
        if len(ahead) == 1:
            return False
        is_at_a_station = robot.working and bool(planning.floor.stations[robot.anchor])
        seen = self._seen.get(robot)
        has_just_moved = seen is not None and self._is_recent(seen.progressed)
        return is_at_a_station or (has_just_moved and self._is_bound_for_a_station(ahead))

    def _is_bound_for_a_station(self, robots: set[Robot]) -> bool:
        records = filter(None, map(self._planning.record_of, robots))
        return any(self._planning.floor.stations[record.remaining[0].cell] for record in records)

    def _should_move(self, robot: Robot) -> bool:
        """Work at a stop counts as progress. If it overruns, the robot is reported as stalled."""
        is_on_its_way = robot.errand is not None and not robot.errand.docked
        if not robot.in_service:
            return is_on_its_way and not robot.task
        if robot.working and robot.reached + 1 == robot.released:
            return False
        is_stranded = robot.number in self._planning.availability.stranded
        return bool(robot.task or is_on_its_way or is_stranded or robot.reached < robot.route.last)
