"""Shared by `lookahead` and `central`, in which the token's holder plans for every robot."""

from collections import Counter
from collections.abc import Collection

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.budget import Budget, InTurn
from mapd_coordinator.planning.policies.making_way import plan_errand, plan_parking, plan_task
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState

Wanted = dict[Robot, TaskRecord | None]
Failures = Counter[tuple[str, str]]
"""By a robot's name and a task's id: how often in a row no route was found."""
FAILURE_STEPS = 5
"""The steps that each such failure adds to the way, so that another robot gets its chance."""


def planning_robot(
    state: PlanningState, done: Collection[int], absent: Collection[int]
) -> Robot | None:
    """The robot that plans for all, if there is work: the lowest number whose agent answers."""
    able = state.by_number.keys() - state.availability.out_of_service - set(absent)
    has_work = len(state.records) > state.deferred or state.availability.stranded
    return state.by_number[min(able)] if able and has_work and min(able) not in done else None


def changes_in(wanted: Wanted) -> Wanted:
    return {
        r: record for r, record in wanted.items() if (record.task.id if record else "") != r.task
    }


def reassign(tentative: TentativePlan, changed: Wanted, failures: Failures) -> None:
    """Plan the new tasks one robot after another. A robot with no way to a stay keeps its task."""
    stays = tentative.state.roads.stays
    kept = {r.task for r in changed if r.task and not tentative.replan(r, None, stays)}
    budget = Budget(tentative.state)
    for robot, record in changed.items():
        if budget.is_spent:
            break
        if record and robot.task not in kept and record.task.id not in kept:
            if plan_task(tentative, robot, record, stays, clear=True):
                failures.pop((robot.name, record.task.id), None)
            else:
                failures[robot.name, record.task.id] += 1


def rescue(tentative: TentativePlan, in_turn: InTurn) -> None:
    """Find a way on for each robot whose route was cut, or at least a stay."""
    state = tentative.state
    stranded = [state.by_number[number] for number in sorted(state.availability.stranded)]
    for robot in in_turn.within_budget(state, stranded):
        route, record, _ = tentative.plan_of(robot)
        if route != robot.route and not (robot.task or robot.errand):
            continue
        if not record and plan_errand(tentative, robot):
            continue
        quiet = quiet_stays(state)
        if record and plan_task(tentative, robot, record, quiet):
            continue
        choices = quiet & state.floor.parking, state.roads.stays
        if not any(tentative.replan(robot, record, stays, work=False) for stays in choices):
            plan_parking(tentative, robot)
