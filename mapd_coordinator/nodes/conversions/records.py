"""Messages as the plain values that `--json` and the HTTP API give."""

from typing import Any

from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.warehouse import Pose, Warehouse
from mapd_coordinator.web.fleet import Record

COUNTS = ("pending", "queued", "in_progress", "delivered", "cancelled", "failed")


def task_record(task: Any) -> Record:
    """With the conditions that it has."""
    conditions = {
        "via": [[stop.x, stop.y] for stop in task.stops[1:-1]],
        "only_robot": task.only_robot,
        "after": list(task.after),
    }
    conditions = {name: value for name, value in conditions.items() if value}
    if task.has_deadline:
        conditions |= {"deadline": task.deadline, "late": task.urgency == task.MISSED}
    returning = task.cancelling and task.state < TaskState.DELIVERED
    return {
        "id": task.id,
        "state": TaskState(task.state).name.lower(),
        "pickup": [task.stops[0].x, task.stops[0].y],
        "delivery": [task.stops[-1].x, task.stops[-1].y],
        "priority": task.priority,
        "robot": task.robot,
        "reason": task.reason
        or ("cancelled; the load goes back to its pickup" if returning else ""),
    } | conditions


def fleet_record(state: Any, warehouse: Warehouse) -> Record:
    return {
        "step": state.step,
        "stopped": state.stopped,
        "closed": list(map(warehouse.xy, state.closed)),
        **{name: getattr(state, name) for name in COUNTS},
        "robots": [_robot_record(robot, warehouse) for robot in state.robots],
        "held_up": [task_record(task) for task in state.tasks if task.held_up],
        "outsiders": [_robot_record(robot, warehouse) for robot in state.outsiders],
        "waiting": [task_record(task) for task in state.tasks if task.reason and not task.held_up],
        "late": state.late,
        "doors": {door.name: DoorCondition(door.condition).name.lower() for door in state.doors},
        "alerts": list(state.alerts),
        "unconfirmed_halts": list(state.unconfirmed_halts),
    }


def _robot_record(robot: Any, warehouse: Warehouse) -> Record:
    cell = warehouse.cell_under(Pose(robot.x, robot.y))
    return {
        "robot": robot.name,
        "condition": Condition(robot.condition).name.lower(),
        "cell": warehouse.xy(robot.cells[0] if cell is None else cell),
        "pose": [round(value, 3) for value in (robot.x, robot.y, robot.yaw)],
        "task": robot.task,
        "loaded": robot.loaded,
        "waits_for": robot.waits_for,
        "activity": robot.activity,
        "battery": round(robot.battery, 3) if robot.has_battery else None,
        "charging": robot.charging,
    }


def fields_of(message: Any) -> Record:
    """Of a message with no other message in it."""
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}
