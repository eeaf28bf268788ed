"""Moves the unreleased steps of late robots, and of those that follow them, into the future.

The order of visits stays as it is. Without this a late robot's visits would lie in the plan's past,
every new route would be ordered after them, and the whole fleet would come to wait for it.
"""

from collections import defaultdict

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.robot import Robot

_TOLERATED_STEPS = 2


def _next_step(robot: Robot, now: int) -> int:
    """The soonest that a robot can be at its first unreleased waypoint."""
    return now + robot.released - robot.reached + 1


def retime_if_late(fleet: ServerState) -> None:
    planning = fleet.planning
    robots = [robot for robot in planning.robots.values() if robot.released < robot.route.last]
    if all(
        _next_step(robot, planning.now) - robot.route.step_at(robot.released + 1)
        <= _TOLERATED_STEPS
        for robot in robots
    ):
        return
    steps = {
        robot.number: list(robot.route.steps[: robot.released + 1 - robot.route.first])
        for robot in planning.robots.values()
    }
    # Each robot is scheduled until it needs a step of another's that is not known yet.
    waiting: defaultdict[int, list[Robot]] = defaultdict(list)
    work = list(robots)
    while work:
        robot = work.pop()
        known = len(steps[robot.number])
        other = _schedule(fleet, robot, steps)
        if len(steps[robot.number]) > known:
            work += waiting.pop(robot.number, ())
        if other is not None:
            waiting[other].append(robot)
    for robot in robots:
        if (new := tuple(steps[robot.number])) != robot.route.steps:
            fleet.put_robot(robot, robot.route._replace(steps=new))


def _schedule(fleet: ServerState, robot: Robot, steps: dict[int, list[int]]) -> int | None:
    """Extend a robot's new steps. Returns the number of the robot that it has to wait for."""
    planning, route, own = fleet.planning, robot.route, steps[robot.number]
    dwells = {action.sequence - route.first: action.dwell for action in route.actions}
    soonest = _next_step(robot, planning.now)
    for index in range(len(own), len(route.cells)):
        cell, old = route.cells[index], route.steps[index]
        moves = cell != route.cells[index - 1]
        step = max(old, soonest, own[-1] + dwells.get(index - 1, 0) + moves)
        if moves and (visit := fleet.table.previous_visit(robot.number, cell, old)):
            leaves = visit.sequence + 1 - planning.by_number[visit.robot].route.first
            if leaves >= len(steps[visit.robot]):
                return visit.robot
            step = max(step, steps[visit.robot][leaves] + planning.headway)
        own.append(step)
    return None
