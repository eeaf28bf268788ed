"""Finds a way for a robot although others stand in it. Every policy falls back on this.

The cheapest means is tried first: a route round the others; then a route after those on the
shortest way have been sent to other stays; then the joint search of `planning.passing`.
"""

from mapd_coordinator.model.layout import Mask
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.passing.routes import pass_others
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, quiet_stays


def plan_task(
    tentative: TentativePlan, robot: Robot, record: TaskRecord, stays: Mask, *, clear: bool = False
) -> bool:
    """With `clear`, robots that stay on the task's stops leave first. Failure changes nothing."""
    before = tentative.plans()
    if clear:
        tentative.clear([stop.cell for stop in record.task.stops], robot, stays)
    if tentative.replan(robot, record, stays) or tentative.force_way(robot, record, stays):
        return True
    tentative.restore(before)
    return pass_others(tentative, robot, record)


def plan_errand(tentative: TentativePlan, robot: Robot) -> bool:
    """Take a robot with no task to its charger, or to where it was sent."""
    state, before = tentative.state, tentative.plans()
    if robot.errand is None or robot.errand_is_on(tentative.plan_of(robot).route):
        return False
    cell, stays = robot.errand.cell, quiet_stays(state)
    if not state.roads.open[cell]:
        return False
    tentative.clear([cell], robot, stays)
    stays[cell] = state.roads.stays[cell]
    if tentative.replan(robot, None, stays) or tentative.force_way(robot, None, stays):
        return True
    tentative.restore(before)
    return pass_others(tentative, robot, None)


def plan_parking(tentative: TentativePlan, robot: Robot) -> bool:
    """For a robot that finds no way to a stay by itself. It keeps its task or errand for later."""
    state, (route, record, _) = tentative.state, tentative.plan_of(robot)
    floor, end, retires = state.floor, route.cells[-1], robot.leaving and not record
    stays = floor.parking if retires else floor.resting
    if stays[end] and state.roads.open[end]:
        return False
    own_ends = floor.parking if retires else None
    return pass_others(tentative, robot, record, work=False, own_ends=own_ends)
