"""The lookahead policy: whoever holds the token plans for the whole fleet."""

from collections.abc import Collection

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.policies.budget import InTurn
from mapd_coordinator.planning.policies.lookahead import backlog
from mapd_coordinator.planning.policies.lookahead.admission import Admission
from mapd_coordinator.planning.policies.lookahead.assignment import Assignment
from mapd_coordinator.planning.policies.lookahead.waiting import Waiting
from mapd_coordinator.planning.policies.shortcuts import Shortcuts
from mapd_coordinator.planning.policies.whole_fleet import (
    changes_in,
    planning_robot,
    reassign,
    rescue,
)
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan
from mapd_coordinator.planning.state.planning_state import PlanningState

_IDLE_MOVES = 2
_SPARE_TO_WANDER = 0.25
_ROBOTS_A_STEP = 300
"""Turns are a step apart for each so many robots, since their cost grows faster than the fleet."""


class Lookahead:
    """What it remembers between turns only saves work, so any agent can take over at any time."""

    def __init__(self) -> None:
        self._assignment, self._shortcuts, self._waiting = Assignment(), Shortcuts(), Waiting()
        self._rescues, self._admission = InTurn(), Admission()

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        """Always the same agent while it answers, since that one has the sequences."""
        is_due = state.now % max(1, len(state.robots) // _ROBOTS_A_STEP) == 0
        return (
            planning_robot(state, done, absent) if is_due or state.availability.stranded else None
        )

    def full_station(self, state: PlanningState, task: Task) -> Cell | None:
        return self._admission.full_station(state, task)

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        tentative = TentativePlan(state)
        wanted = self._assignment.next_tasks(state)
        reassign(tentative, changes_in(wanted), self._assignment.failures)
        rescue(tentative, self._rescues)
        self._shortcuts.take(tentative, state.robots.values())
        if backlog.is_long(state):
            return tentative.finish()
        self._waiting.observe(state)
        idle = [each for each in wanted if _may_wander(state, each, tentative.plan_of(each))]
        if not (self._assignment.has_backlog and state.usual_pace.is_kinematic):
            self._waiting.move(tentative, idle, _IDLE_MOVES)
        return tentative.finish()


def _may_wander(state: PlanningState, robot: Robot, plan: PlannedRoute) -> bool:
    """Not with a task or a low battery, nor from a charger or from where it was sent."""
    if (
        robot.battery
        and robot.number in state.with_battery
        and robot.battery.spare < _SPARE_TO_WANDER
    ):
        return False
    action = plan.route.action_at(plan.route.last)
    return plan.record is None and (action is None or bool(action.task))
