"""Keeps a trip from growing longer than a battery lasts."""

from collections.abc import Sequence

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.state.planning_state import PlanningState


def lasts(planning: PlanningState, robot: Robot, orders: Sequence[TaskRecord], legs: int) -> bool:
    """Whether a robot's charge lasts for the orders' work and `legs` drives across the floor."""
    if robot.battery is None or robot.number not in planning.with_battery:
        return True
    steps = planning.ranges.crossing(robot.pace) * legs
    dwell = sum(order.task.dwell for order in orders)
    return bool(planning.ranges.suffice(robot, steps, dwell, robot.anchor))


def within_range(planning: PlanningState, orders: list[TaskRecord]) -> list[TaskRecord]:
    """As many of a new trip's orders as some robot's charge lasts for, and at least the first.

    For a single order that is too long, the fleet charges a robot as it does for any task.
    """
    for count in range(len(orders) if planning.with_battery else 0, 1, -1):
        some = orders[:count]
        owner = planning.robots.get(max(order.task.robot for order in some))
        robots = [owner] if owner else planning.robots.values()
        if any(r.in_service and lasts(planning, r, some, legs=count + 2) for r in robots):
            return some
    return orders[:1] if planning.with_battery else orders
