"""Tasks that name their robot. They are in no sequence, since no other robot could take them."""

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.eligibility import may_take
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.task_queue import rank


def rank_of(state: PlanningState, record: TaskRecord) -> int:
    return rank(record.priority, record.task.release, state.now, state.ageing)


def best_named_task(state: PlanningState, robot: Robot) -> TaskRecord | None:
    """The highest-ranked task that names the robot. In a tie: its present task, or the nearest."""
    queue, own = state.queue, state.record_of(robot)
    own = own if own and own.task.robot else None
    if not queue.named:
        return own
    rows = np.flatnonzero(queue.for_only(robot.name) & queue.possible(state.roads))
    outset = np.array([state.outset(robot).row])
    (ticks,) = state.roads.travel.between(outset, queue.pickups[rows], state.now)
    usable = (ticks < FOREVER) & may_take(state, robot, ticks, rows)
    if not usable.any():
        return own
    rows, ticks = rows[usable], ticks[usable]
    ranks = queue.ranks(state.now, state.ageing)[rows]
    best = queue.records[rows[np.lexsort((queue.numbers[rows], ticks, -ranks))[0]]]
    return own if own and rank_of(state, own) >= rank_of(state, best) else best
