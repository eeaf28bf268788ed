"""What the policies share in which the token's holder plans for every robot."""

from collections import Counter
from collections.abc import Collection

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.budget import Budget, InTurn
from mapd_coordinator.planning.policies.errands import plan_errand
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState

Wanted = dict[Robot, TaskRecord | None]
Failures = Counter[tuple[str, str]]
"""By a robot's name and a task's id: how often in a row no route was found."""
FAILURE_STEPS = 5
"""What each of those adds to the way."""


def planning_robot(
    state: PlanningState, done: Collection[int], absent: Collection[int]
) -> Robot | None:
    """If there is work: always the same one, while its agent answers."""
    able = state.by_number.keys() - state.availability.out_of_service - set(absent)
    has_work = len(state.records) > state.deferred or state.availability.stranded
    return state.by_number[min(able)] if able and has_work and min(able) not in done else None


def changes_in(wanted: Wanted) -> Wanted:
    return {
        r: record for r, record in wanted.items() if (record.task.id if record else "") != r.task
    }


def reassign(tentative: TentativePlan, changed: Wanted, failures: Failures) -> None:
    """One robot after another, by CA*. One that finds no way to give its task up keeps it."""
    stays = tentative.state.roads.stays
    kept = {r.task for r in changed if r.task and not tentative.replan(r, None, stays)}
    budget = Budget(tentative.state)
    for robot, record in changed.items():
        if budget.is_spent:
            break
        if record and robot.task not in kept and record.task.id not in kept:
            tentative.clear([stop.cell for stop in record.task.stops], robot, stays)
            if tentative.replan(robot, record, stays) or tentative.force_way(robot, record, stays):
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
        if record and (
            tentative.replan(robot, record, quiet) or tentative.force_way(robot, record, quiet)
        ):
            continue
        for stays in (quiet & state.floor.parking, state.roads.stays):
            if tentative.replan(robot, record, stays, work=False):
                break
