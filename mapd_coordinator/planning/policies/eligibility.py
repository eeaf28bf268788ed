"""Which open tasks a robot may take at all: by the robot they name, and by its battery."""

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Indexes, Ints, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.state.planning_state import PlanningState


def may_take(state: PlanningState, robot: Robot, ticks: Ints, rows: Indexes | slice) -> Mask:
    """Whether the robot may take each task in `rows`. `ticks` are its times to their pickups."""
    queue = state.queue
    allowed = (queue.for_only("") | queue.for_only(robot.name))[rows]
    if robot.battery and robot.number in state.with_battery:
        allowed &= need_for(state, robot, ticks, rows) <= robot.battery.spare
    return np.asarray(allowed)


def need_for(
    state: PlanningState, robot: Robot, ticks: Ints, rows: Indexes | slice
) -> NDArray[np.float64]:
    """The battery level that the robot would use for each task, and for the way to a charger."""
    queue = state.queue
    steps = ticks // TICKS + state.lengths(rows) * robot.pace.slowness(state.usual_pace)
    return np.asarray(state.ranges.need(robot, steps, queue.dwells[rows], queue.deliveries[rows]))


def can_be_reassigned(robot: Robot, record: TaskRecord | None) -> bool:
    return robot.takes_tasks and not (record and robot.is_bound_to(record))
