"""Shortens the routes of delayed robots, by planning them again in another order.

In prioritized planning a later route gives way to every earlier route, however much that costs. So
this takes a delayed robot and the few robots in its way, removes their unreleased routes, and plans
the delayed robot first. The new routes are kept only if the sum of the finishing times falls. It is
large neighbourhood search over routes, with the delayed robot and its blockers as neighbourhood.
"""

from collections.abc import Callable, Iterable

from mapd_coordinator.model.layout import Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Leg
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.policies.budget import Budget, InTurn
from mapd_coordinator.planning.search.alone import Alone, in_the_way
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.stops import stops_left

_TRIES, _ROBOTS_A_TRY = 6, 25
_LARGEST_GROUP = 4
_RETRY_STEPS = 4
_SEARCHES_A_TRY = 8
_MOST_STEPS = 2000
"""The total length of the routes that one turn tries. A long route is costly to search."""


def _stops(robot: Robot, plan: PlannedRoute) -> tuple[Stop, ...]:
    """The stops that come after the robot's last released waypoint."""
    return stops_left(robot, plan.route.between(robot.released, robot.released), plan.record)


def _delay(state: PlanningState, robot: Robot, plan: PlannedRoute) -> int:
    """An upper bound on the steps by which the robot finishes later than on an empty floor."""
    at, pace = state.outset(robot), robot.pace
    least = state.roads.time_through(at.cell, _stops(robot, plan), pace) - pace.settle
    return plan.finish(robot) - (max(at.going, state.now * TICKS) + least) // TICKS


def _any_stay(state: PlanningState, plan: PlannedRoute) -> Mask:
    return state.roads.stays


class Shortcuts:
    """`stays` gives the cells on which a plan's replacement may end."""

    def __init__(self, stays: Callable[[PlanningState, PlannedRoute], Mask] = _any_stay) -> None:
        self._stays = stays
        self._in_turn = InTurn()
        self._alone = Alone()
        self._due: dict[str, tuple[int, int]] = {}
        """By robot: its finishing step when it was last tried, and the step of its next try."""

    def take(self, tentative: TentativePlan, robots: Iterable[Robot]) -> None:
        """Try shortcuts for the most delayed of these robots, as far as the budget goes."""
        state, delayed = tentative.state, []
        tries = _TRIES + len(state.robots) // _ROBOTS_A_TRY
        for robot in self._in_turn.within_budget(state, robots):
            plan = tentative.plan_of(robot)
            finish = plan.finish(robot)
            seen, due = self._due.get(robot.name, (0, 0))
            if finish and (finish != seen or state.now >= due):
                if (delay := _delay(state, robot, plan)) > 0:
                    delayed.append((finish == seen, -delay, robot.number))
                else:
                    self._due[robot.name] = finish, finish
        steps, budget = 0, Budget(state)
        for _, _, number in sorted(delayed):
            robot = state.by_number[number]
            if steps > _MOST_STEPS or not tries or budget.is_spent:
                break
            finish = tentative.plan_of(robot).finish(robot)
            if ideal := self._quicker_alone(state, robot, tentative.plan_of(robot)):
                steps, tries = steps + finish - state.now, tries - 1
                self._try(tentative, robot, ideal, budget)
                finish = tentative.plan_of(robot).finish(robot)
            else:
                steps += (finish - state.now) // _SEARCHES_A_TRY
            self._due[robot.name] = finish, state.now + _RETRY_STEPS if ideal else finish

    def _quicker_alone(self, state: PlanningState, robot: Robot, plan: PlannedRoute) -> Leg | None:
        if not (stops := _stops(robot, plan)):
            return None
        leg = self._alone.leg(state, robot, stops)
        return leg if leg and leg.steps[-1] + stops[-1].dwell < plan.finish(robot) else None

    def _try(self, tentative: TentativePlan, robot: Robot, ideal: Leg, budget: Budget) -> None:
        state = tentative.state
        group = [robot, *in_the_way(state, robot, ideal)[: _LARGEST_GROUP - 1]]
        before = {member: tentative.plan_of(member) for member in group}
        slack = sum(plan.finish(member) for member, plan in before.items())
        for member in group[1:]:
            tentative.lift(member)
        # Robots with work go before those that only need somewhere to stand.
        for member in sorted(group, key=lambda member: not before[member].finish(member)):
            record, stays = before[member].record, self._stays(state, before[member])
            if budget.is_spent or not tentative.replan(member, record, stays):
                slack = 0
                break
            slack -= tentative.plan_of(member).finish(member)
        if slack <= 0:
            for member, plan in before.items():
                tentative.put(member, plan)
