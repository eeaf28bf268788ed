"""Keeps one robot's long dwell from running other robots flat.

A route goes on after a dwell, and reserves the cells that it will pass then. On a tight floor a
robot that must charge may find no way except behind those reservations, and so would stand for the
whole dwell. The server then cuts the dwelling robot's route at its stop. It is a plain obstacle
until its work is done, and the other robots plan round it.
"""

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.battery import LEVEL_STEP
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.state.long_dwells import long_dwells_on


def review_dwells(fleet: ServerState, robots: list[Robot]) -> None:
    """`robots` are all that have a battery."""
    for robot in robots:
        if robot.task and (_holds_up_a_charge(fleet, robot, robots) or _shuts_in(fleet, robot)):
            stop_robot(fleet, robot)


def _holds_up_a_charge(fleet: ServerState, robot: Robot, robots: list[Robot]) -> bool:
    """Whether a robot is in a long dwell, and another cannot get to its charger before it ends."""
    if not (robot.battery and robot.is_in_long_dwell and robot.released < robot.route.last):
        return False
    end = robot.route.done_at(robot.released)
    return robot.battery.is_long(end - fleet.planning.now) and any(
        other.route.steps[-1] > end or not other.errand_is_on(other.route)
        for other in robots
        if other.has_charger and not other.task
    )


def _shuts_in(fleet: ServerState, robot: Robot) -> bool:
    """Whether a task must go back, since a low robot has come to be behind its long dwell."""
    planning, dwells = fleet.planning, long_dwells_on(robot, robot.route)
    if not dwells or robot.is_bound_to(planning.records[robot.task]):
        return False
    return planning.long_dwells.shut_in(robot, dwells, planning.now, margin=LEVEL_STEP) is not None
