"""Decides whether a robot whose route ends on a cell keeps other robots' tasks away from it.

In Token Passing such a robot *locks* the cell: no other robot takes a task that starts or ends
there. That suits the papers, whose tasks are alike and spread evenly. In a warehouse it would keep
all orders for a packing station, or an urgent order, waiting for one robot. So in those cases the
cell is *shared*: the second robot serves it before the first arrives, or sends the first robot on.
"""

from collections.abc import Iterator

import numpy as np

from mapd_coordinator.model.layout import Cell, Indexes
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.task_queue import rank


def holders(state: PlanningState, rows: Indexes | slice) -> Iterator[Indexes]:
    """The robot that locks each task's pickup, or -1; and then the same for the deliveries."""
    queue, claims = state.queue, state.claims
    outranking = queue.ranks(state.now, state.ageing, rows) > state.lowest_priority
    if queue.named:
        # A robot that locked the pickup of another robot's task could never take that task itself.
        outranking |= ~queue.for_only("")[rows]
    for cells in (queue.pickups[rows], queue.deliveries[rows]):
        shared = outranking | claims.ends_late[cells] | state.floor.stations[cells]
        yield np.where(shared, -1, claims.ends[cells])


def outranks_others(state: PlanningState, task: Task) -> bool:
    priority = state.records[task.id].priority
    return rank(priority, task.release, state.now, state.ageing) > state.lowest_priority


def shared_with_others(state: PlanningState, robot: Robot, task: Task) -> list[Cell]:
    """The stops of a task on which other robots' routes end without locking them."""
    claims, outranks = state.claims, task.robot or outranks_others(state, task)
    return [
        cell
        for cell, _ in task.stops
        if claims.ends[cell] not in (-1, robot.number)
        and (claims.ends_late[cell] or state.floor.stations[cell] or outranks)
    ]


def may_stay_on_delivery(state: PlanningState, task: Task) -> bool:
    """False where a robot would block traffic, or where other tasks queue or are likely to."""
    queue, floor, cell = state.queue, state.floor, task.delivery
    if not state.roads.stays[cell] or queue.is_popular(cell, floor.task_cell_count):
        return False
    others = queue.pickups_at[cell] + queue.later_stops_at[cell] - 1 - (task.pickup == cell)
    return not (others > 0 and (floor.stations[cell] or queue.is_hot_spot(cell)))
