"""coTP in which conflict-based search (CBS) replans a new route with the routes in its way."""

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import NEVER, Leg, Proposal
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies import endpoints
from mapd_coordinator.planning.policies.allocation_rule import every_robot
from mapd_coordinator.planning.policies.recovery import same_or_quiet_stay
from mapd_coordinator.planning.policies.token_passing import TokenPassing
from mapd_coordinator.planning.search.alone import Alone, in_the_way
from mapd_coordinator.planning.search.cbs import Effort
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, Wish, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState

_MOST_OTHERS = 6
_EFFORT = Effort(nodes=30, states=60_000)
_TRIES_A_TURN = 3
_PRICE_OF_A_STAY = 6
"""The steps that the group may lose in all, to take a task that stay reservation would skip."""


class CotpCbs(TokenPassing):
    """Plans as coTP first. That route is the bound for CBS to beat, and is used if CBS fails."""

    def __init__(self) -> None:
        super().__init__(stay_reservation=True, rivals=every_robot)
        self._alone, self._tries = Alone(), 0

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        self._tries = _TRIES_A_TURN
        return super().plan(state, robot)

    def _take(self, state: PlanningState, robot: Robot, record: TaskRecord) -> list[Proposal]:
        by_itself, task = super()._take(state, robot, record), record.task
        if not self._tries or endpoints.shared_with_others(state, robot, task):
            return by_itself
        if (ideal := self._alone.leg(state, robot, task.stops)) is None:
            return by_itself
        own = ideal.steps[-1] + _PRICE_OF_A_STAY
        if by_itself:
            leg = by_itself[0].leg
            if (own := leg.steps[leg.stops[-1]]) <= ideal.steps[-1]:
                return by_itself
        self._tries -= 1
        wish, others = Wish(robot, record, quiet_stays(state)), in_the_way(state, robot, ideal)
        if endpoints.may_stay_on_delivery(state, task):
            stay = Leg((task.delivery,) * 2, (ideal.steps[-1], NEVER), ())
            wish, others = (
                Wish(robot, record, None, False),
                in_the_way(state, robot, stay, 1) + others,
            )
        tentative, wishes, below = TentativePlan(state), [wish], own + task.stops[-1].dwell
        for other in [each for each in dict.fromkeys(others) if _is_under_way(state, each)][
            :_MOST_OTHERS
        ]:
            plan = tentative.plan_of(other)
            ends_on_work = plan.finish(other) and plan.route.action_at(plan.route.last)
            wishes.append(
                Wish(other, plan.record, None if ends_on_work else same_or_quiet_stay(state, plan))
            )
            below += plan.finish(other)
        is_sooner = len(wishes) > 1 and tentative.replan_jointly(wishes, _EFFORT, below)
        return tentative.finish(is_sooner) or by_itself


def _is_under_way(state: PlanningState, robot: Robot) -> bool:
    return robot.number not in state.availability.stranded
