"""Lets robots that a late one holds back go first or go round, under any policy."""

from collections.abc import Collection

from mapd_coordinator.model.layout import Mask
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.planning.policies.shortcuts import Shortcuts
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState


class WithRecovery:
    """It changes routes, and never who has which task. Nobody is late in the step model."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._shortcuts = planner, Shortcuts(same_or_quiet_stay)

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        """One of those held back plans for them all, once a step."""
        if robot := self._planner.next_robot(state, done=done, absent=absent, first=first):
            return robot
        able = [robot.number for robot in _held_back(state) if robot.number not in absent]
        return state.by_number[min(able)] if able and min(able) not in done else None

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        proposals = self._planner.plan(state, robot)
        if proposals or robot.held_back_at != state.now:
            return proposals
        tentative = TentativePlan(state)
        self._shortcuts.take(tentative, _held_back(state))
        return tentative.finish()


def _held_back(state: PlanningState) -> list[Robot]:
    if state.held_back_at != state.now:
        return []
    return [r for r in state.robots.values() if r.held_back_at == state.now and r.task]


def same_or_quiet_stay(state: PlanningState, plan: PlannedRoute) -> Mask:
    stays, end = quiet_stays(state), plan.route.cells[-1]
    stays[end] = state.roads.stays[end]
    return stays
