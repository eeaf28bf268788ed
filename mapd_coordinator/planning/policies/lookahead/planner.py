"""The lookahead policy: whoever holds the token plans for the whole fleet."""

from collections.abc import Collection

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.budget import Budget, InTurn
from mapd_coordinator.planning.policies.errands import plan_errand
from mapd_coordinator.planning.policies.lookahead.assignment import Assignment
from mapd_coordinator.planning.policies.lookahead.waiting import Waiting
from mapd_coordinator.planning.policies.shortcuts import Shortcuts
from mapd_coordinator.planning.search.tentative_plan import (
    PlannedRoute,
    Proposal,
    TentativePlan,
    quiet_stays,
)
from mapd_coordinator.planning.state.planning_state import PlanningState

_IDLE_MOVES = 2
_SPARE_TO_WANDER = 0.25
_ROBOTS_A_STEP = 300
"""Turns are a step apart for each so many robots, since their cost grows faster than the fleet."""


class Lookahead:
    """What it remembers between turns only saves work, so any agent can take over at any time."""

    def __init__(self) -> None:
        self._assignment, self._shortcuts, self._waiting = Assignment(), Shortcuts(), Waiting()
        self._rescues = InTurn()

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        """Always the same agent while it answers, since that one has the sequences."""
        able = state.by_number.keys() - state.availability.out_of_service - set(absent)
        has_work = len(state.records) > state.deferred or state.availability.stranded
        if not able or not has_work or min(able) in done:
            return None
        if (
            state.now % max(1, len(state.robots) // _ROBOTS_A_STEP)
            and not state.availability.stranded
        ):
            return None
        return state.by_number[min(able)]

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        tentative = TentativePlan(state)
        wanted = self._assignment.next_tasks(state)
        self._reassign(tentative, wanted)
        self._rescue(tentative)
        self._shortcuts.take(tentative, state.robots.values())
        self._waiting.observe(state)
        idle = [each for each in wanted if _may_wander(state, each, tentative.plan_of(each))]
        if not (self._assignment.has_backlog and state.usual_pace.is_kinematic):
            self._waiting.move(tentative, idle, _IDLE_MOVES)
        return tentative.finish()

    def _reassign(self, tentative: TentativePlan, wanted: dict[Robot, TaskRecord | None]) -> None:
        stays = tentative.state.roads.stays
        changed = {
            r: record
            for r, record in wanted.items()
            if (record.task.id if record else "") != r.task
        }
        # A robot that finds no way to give its task up keeps it.
        kept = {
            robot.task
            for robot in changed
            if robot.task and not tentative.replan(robot, None, stays)
        }
        budget = Budget(tentative.state)
        for robot, record in changed.items():
            if budget.is_spent:
                break
            if record and robot.task not in kept and record.task.id not in kept:
                tentative.clear([stop.cell for stop in record.task.stops], robot, stays)
                if tentative.replan(robot, record, stays) or tentative.force_way(
                    robot, record, stays
                ):
                    self._assignment.failures.pop((robot.name, record.task.id), None)
                else:
                    self._assignment.failures[robot.name, record.task.id] += 1

    def _rescue(self, tentative: TentativePlan) -> None:
        """Find a way on for each robot whose route was cut, or at least a stay."""
        state = tentative.state
        stranded = [state.by_number[number] for number in sorted(state.availability.stranded)]
        for robot in self._rescues.within_budget(state, stranded):
            route, record, _ = tentative.plan_of(robot)
            if route != robot.route and not (robot.task or robot.errand):
                continue
            if not record and plan_errand(tentative, robot):
                continue
            quiet = quiet_stays(state)
            if record and (
                tentative.replan(robot, record, quiet) or tentative.force_way(robot, record, quiet)
            ):
                continue
            for stays in (quiet & state.floor.parking, state.roads.stays):
                if tentative.replan(robot, record, stays, work=False):
                    break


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
