"""A greedy choice of tasks, for a queue so long that there is always a good task nearby.

Sequences then gain nothing, and their cost grows with the queue. So each robot chooses only when
it is free, and takes the task that adds least to the total waiting time of all tasks. That favours
a near pickup and a short task, as the shortest-processing-time rule does in scheduling.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Indexes, Ints, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.policies.eligibility import may_take
from mapd_coordinator.planning.policies.whole_fleet import FAILURE_STEPS, Failures, Wanted
from mapd_coordinator.planning.state.planning_state import ALL, PlanningState

_LONG, _A_ROBOT = 550, 12
_LONGEST_TOLD_APART = 2000


def is_long(state: PlanningState) -> bool:
    return len(state.queue) - state.queue.named > max(_LONG, _A_ROBOT * len(state.robots))


def choose(
    state: PlanningState, robots: Iterable[Robot], failures: Failures, held_back: Mask
) -> Wanted:
    """A task for each of these robots. A robot that already has a task keeps it."""
    wanted = {robot: state.record_of(robot) for robot in robots}
    if not (free := [robot for robot, record in wanted.items() if record is None]):
        return wanted
    queue = state.queue
    lengths = np.minimum(state.lengths() + queue.dwells, _LONGEST_TOLD_APART)
    # A task delays each shorter task by the difference in length; driving empty delays all tasks.
    shorter = np.bincount(lengths).cumsum()
    prices = (shorter.cumsum() - shorter) * (TICKS / len(queue))
    top = queue.of_the_highest_rank(state.now, state.ageing)
    taken = held_back.copy()
    for robot in free:
        ticks = state.roads.travel.earliest(np.array([state.outset(robot).row]), state.now)
        ticks = ticks + robot.pace.settle * (np.arange(len(ticks)) != robot.anchor)
        costs = ticks[queue.pickups] + prices[lengths]
        for (name, task), count in failures.items():
            if name == robot.name and (row := queue.row_of(task)) is not None:
                costs[row] += FAILURE_STEPS * TICKS * count
        costs[taken] = FOREVER
        if (row := _best(state, robot, costs, ticks, top)) is not None:
            wanted[robot] = queue.records[row]
            taken[row] = True
    return wanted


def _best(
    state: PlanningState,
    robot: Robot,
    costs: NDArray[np.float64],
    ticks: Ints,
    top: Indexes | slice,
) -> int | None:
    """The row of the cheapest task among those of the highest rank that the robot may take."""
    queue = state.queue
    if state.roads.obstacles:
        costs[~queue.possible(state.roads)] = FOREVER
    if queue.named or robot.number in state.with_battery:
        costs[~may_take(state, robot, ticks[queue.pickups], ALL)] = FOREVER
    row = int(costs.argmin() if isinstance(top, slice) else top[costs[top].argmin()])
    if costs[row] < FOREVER:
        return row
    if not len(rows := np.flatnonzero(costs < FOREVER)):
        return None
    ranks = queue.ranks(state.now, state.ageing, rows)
    rows = rows[ranks == ranks.max()]
    return int(rows[costs[rows].argmin()])
