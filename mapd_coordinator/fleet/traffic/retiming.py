"""Keeps the unreleased steps of routes close to what the robots will really do.

The order of visits stays as it is. Without this a late robot's visits would lie in the plan's past,
every new route would be ordered after them, and the whole fleet would come to wait for it.
"""

import heapq
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from mapd_coordinator.fleet.check.visits import Visit
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.timeline import Arrival, Outset, arrival, planned_outset

_TOLERATED_STEPS = 1


class _Waypoint(NamedTuple):
    step: int
    """The step before retiming. Sorted by it, a waypoint comes after all that it depends on."""
    robot: int
    sequence: int


def _outruns_its_pace(fleet: ServerState, robot: Robot) -> bool:
    return robot.route.step_at(robot.reached) > fleet.planning.now + _TOLERATED_STEPS


def _outset(fleet: ServerState, robot: Robot) -> Outset:
    """Where and when the unreleased part of a robot's route begins.

    A robot that is faster than its agent says is given no time for turning or braking here, or its
    steps would run ever further ahead of the clock.
    """
    if not _outruns_its_pace(fleet, robot):
        return fleet.planning.outset(robot)
    done = robot.route.done_at(robot.released) * TICKS
    return Outset(robot.anchor, going=done, standing=done)


def _soonest(fleet: ServerState, robot: Robot) -> Arrival:
    """The earliest arrival at a robot's first unreleased waypoint, if no robot is in the way."""
    at, planning = _outset(fleet, robot), fleet.planning
    return arrival(at, robot.route, robot.released + 1, planning.floor.moves, 0, planning.now)


def _free_from(
    fleet: ServerState, robot: Robot, sequence: int, leaves: Callable[[Visit], int]
) -> int:
    """The step from which the visitors before a robot leave it the cell of a waypoint."""
    planning, route, free = fleet.planning, robot.route, 0
    if (cell := route.cell_at(sequence)) != route.cell_at(sequence - 1):
        for visit in fleet.table.visits_before(robot.number, cell, route.step_at(sequence)):
            ahead = planning.by_number[visit.robot]
            gap = max(planning.headway, 1 if _outruns_its_pace(fleet, ahead) else ahead.pace.gap)
            free = max(free, leaves(visit) + gap, planning.claims.taken_until.item(cell) + 1)
    return free


def put_off_late_robots(fleet: ServerState) -> None:
    """Delay the steps of late robots, and of followers whose planned waits do not absorb that."""
    fleet.planning.foresee_lateness()
    late = [
        robot
        for robot in fleet.planning.robots.values()
        if robot.released < robot.route.last
        and _soonest(fleet, robot).step > robot.route.step_at(robot.released + 1) + _TOLERATED_STEPS
    ]
    if late or fleet.planning.claims.overstayed:
        _Delay(fleet).spread(late)


def bring_forward_if_early(fleet: ServerState, robot: Robot) -> None:
    """Move a robot's unreleased steps earlier, just before its next waypoint is released."""
    planning, route, first = fleet.planning, robot.route, robot.released + 1
    if route.step_at(first) <= _soonest(fleet, robot).step + _TOLERATED_STEPS:
        return
    steps, at = list(route.steps), _outset(fleet, robot)
    for sequence in range(first, route.last + 1):
        old, free = route.step_at(sequence), _free_from(fleet, robot, sequence, attrgetter("leave"))
        step, at = arrival(at, route, sequence, planning.floor.moves, free, planning.now)
        if step >= old:
            break
        steps[sequence - route.first] = step
    if steps[first - route.first] < route.step_at(first) - _TOLERATED_STEPS:
        fleet.put_robot(robot, route._replace(steps=tuple(steps)))


class _Delay:
    """Spreads a delay along the dependencies between waypoints, and stops where it is absorbed."""

    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._steps: dict[int, list[int]] = {}
        self._outsets: dict[tuple[int, int], Outset] = {}
        self._work: list[_Waypoint] = []

    def spread(self, late: list[Robot]) -> None:
        fleet, by_number = self._fleet, self._fleet.planning.by_number
        for robot in late:
            self._look_at(robot, robot.released + 1)
        for number, cells in fleet.planning.claims.overstayed.items():
            robot = by_number[number]
            for sequence in range(robot.rear, robot.released):
                if robot.route.cell_at(sequence) in cells:
                    self._look_at_next_visitor(robot, sequence)
        while self._work:
            waypoint = heapq.heappop(self._work)
            if not self._work or self._work[0] != waypoint:
                self._put_off(by_number[waypoint.robot], waypoint.sequence)
        for number, steps in self._steps.items():
            robot = by_number[number]
            fleet.put_robot(robot, robot.route._replace(steps=tuple(steps)))

    def _look_at(self, robot: Robot, sequence: int) -> None:
        if robot.released < sequence <= robot.route.last:
            step = robot.route.step_at(sequence)
            heapq.heappush(self._work, _Waypoint(step, robot.number, sequence))

    def _step(self, robot: Robot, sequence: int) -> int:
        steps = self._steps.get(robot.number, robot.route.steps)
        return steps[sequence - robot.route.first]

    def _leaves(self, visit: Visit) -> int:
        return self._step(self._fleet.planning.by_number[visit.robot], visit.sequence + 1)

    def _put_off(self, robot: Robot, sequence: int) -> None:
        fleet, planning, route = self._fleet, self._fleet.planning, robot.route
        moves, free = planning.floor.moves, _free_from(fleet, robot, sequence, self._leaves)
        at = self._outsets.get((robot.number, sequence - 1))
        if at is None and sequence == robot.released + 1:
            at = _outset(fleet, robot)
        at = at or planned_outset(robot, route, sequence - 1, moves)
        step, onward = arrival(at, route, sequence, moves, free, planning.now)
        if step <= self._step(robot, sequence):
            return
        if step == free:
            robot.held_back_at = planning.now
        self._outsets[robot.number, sequence] = onward
        self._steps.setdefault(robot.number, list(route.steps))[sequence - route.first] = step
        self._look_at(robot, sequence + 1)
        if route.cell_at(sequence - 1) != route.cell_at(sequence):
            self._look_at_next_visitor(robot, sequence - 1)

    def _look_at_next_visitor(self, robot: Robot, sequence: int) -> None:
        cell, step = robot.route.cell_at(sequence), robot.route.step_at(sequence)
        for visit in self._fleet.table.visits_after(robot.number, cell, step):
            other = self._fleet.planning.by_number[visit.robot]
            self._look_at(other, other.route.entry_of(visit.sequence))
