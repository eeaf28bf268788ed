"""coTP's allocation rule: leave a task to a robot that can finish its route and be there first."""

from collections.abc import Callable

import numpy as np

from mapd_coordinator.model.layout import Indexes, Ints
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.state.planning_state import PlanningState

Rivals = Callable[[PlanningState], Ints]
"""For each cell, the ticks until one of the robots that the rule counts can be there."""


def every_robot(state: PlanningState) -> Ints:
    return state.surely_soonest()


def robots_with_a_task(state: PlanningState) -> Ints:
    """The rule as the paper prints it, but without robots whose battery may not last."""
    busy = np.array([number for number, robot in state.by_number.items() if robot.task], np.intp)
    times = state.roads.travel.earliest(state.availability.outsets[busy], state.now)
    return np.maximum(times, state.surely_soonest()) if state.with_battery else times


def rivals_time(state: PlanningState, rivals: Rivals, rows: Indexes | slice) -> Ints:
    """The ticks until a rival can be at each task's pickup. A task for one robot has no rivals."""
    queue = state.queue
    times = rivals(state)[queue.pickups[rows]]
    return np.where(queue.for_only("")[rows], times, FOREVER) if queue.named else times
