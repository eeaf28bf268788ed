"""Takes a robot to its charger, or to where it was sent, under any policy."""

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, quiet_stays


def plan_errand(tentative: TentativePlan, robot: Robot) -> bool:
    """For a robot with no task. Whoever stands on its goal gives way."""
    state, before = tentative.state, tentative.plan_of(robot)
    if robot.errand is None or robot.errand_is_on(before.route):
        return False
    cell, stays = robot.errand.cell, quiet_stays(state)
    if not state.roads.open[cell]:
        return False
    tentative.clear([cell], robot, stays)
    stays[cell] = state.roads.stays[cell]
    if tentative.replan(robot, None, stays) or tentative.force_way(robot, None, stays):
        return True
    return _trade_places(tentative, robot, cell)


def _trade_places(tentative: TentativePlan, robot: Robot, cell: int) -> bool:
    """Where every other stay is taken, the one on the goal needs the one that this robot leaves."""
    state = tentative.state
    other = state.by_number.get(tentative.ends.item(cell))
    if other is None or other is robot or not other.in_service:
        return False
    before, stays = (
        {each: tentative.plan_of(each) for each in (robot, other)},
        state.roads.stays.copy(),
    )
    stays[cell] = False

    def replan(each: Robot) -> bool:
        """From its release on, work included: the first may cross all that was lifted."""
        if each is robot:
            return tentative.replan(robot, None, state.roads.stays)
        plan = before[each]
        return tentative.replan(each, plan.record, stays, work=plan.finish(each) > 0)

    for first, second in ((robot, other), (other, robot)):
        tentative.lift(second)
        if replan(first) and replan(second):
            return True
        for each, plan in before.items():
            tentative.put(each, plan)
    return False
