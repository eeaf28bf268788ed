"""Messages as the plain values that `--json` and the HTTP API give."""

from typing import Any

from mapd_coordinator.model.door import DoorCondition
from mapd_coordinator.model.layout import Layout, Pose
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.web.fleet import Record

COUNTS = ("pending", "queued", "in_progress", "delivered", "cancelled", "failed")


def task_record(task: Any) -> Record:
    """With the conditions that it has. An order for a pod has no pickup."""
    conditions = {
        "via": list(map(_place, task.stops[1:-1])),
        "only_robot": task.only_robot,
        "after": list(task.after),
    }
    conditions = {name: value for name, value in conditions.items() if value}
    if task.pods:
        conditions |= {"pods": list(task.pods), "pod": task.pod}
    if task.has_deadline:
        conditions |= {"deadline": task.deadline, "late": task.urgency == task.MISSED}
    returning = task.cancelling and task.state < TaskState.DELIVERED
    return {
        "id": task.id,
        "state": TaskState(task.state).name.lower(),
        "pickup": None if task.pods else _place(task.stops[0]),
        "delivery": _place(task.stops[-1]),
        "priority": task.priority,
        "robot": task.robot,
        "reason": task.reason
        or ("cancelled; the load goes back to its pickup" if returning else ""),
    } | conditions


def _place(stop: Any) -> object:
    return stop.node or [stop.x, stop.y]


def fleet_record(state: Any, warehouse: Layout) -> Record:
    return {
        "step": state.step,
        "stopped": state.stopped,
        "closed": list(map(warehouse.place, state.closed)),
        **{name: getattr(state, name) for name in COUNTS},
        "robots": [_robot_record(robot, warehouse) for robot in state.robots],
        "held_up": [task_record(task) for task in state.tasks if task.held_up],
        "outsiders": [_robot_record(robot, warehouse) for robot in state.outsiders],
        "waiting": [task_record(task) for task in state.tasks if task.reason and not task.held_up],
        "late": state.late,
        "doors": {door.name: DoorCondition(door.condition).name.lower() for door in state.doors},
        "alerts": list(state.alerts),
        "unconfirmed_halts": list(state.unconfirmed_halts),
        "stations": list(map(_station_record, state.stations)),
    }


def _station_record(station: Any) -> Record:
    return fields_of(station) | {
        "queue": list(station.queue),
        "visits_an_hour": round(station.visits_an_hour, 1),
        "in_use": round(station.in_use, 3),
    }


def pod_record(pod: Any) -> Record:
    cell = [pod.x, pod.y] if pod.on_the_floor else None
    return {"pod": pod.name, "cell": cell, "robot": pod.robot, "in_doubt": pod.in_doubt}


def _robot_record(robot: Any, warehouse: Layout) -> Record:
    cell = warehouse.cell_under(Pose(robot.x, robot.y), robot.level)
    optional = {"level": robot.level, "pod": robot.pod}
    return {
        "robot": robot.name,
        "condition": Condition(robot.condition).name.lower(),
        "cell": warehouse.place(robot.cells[0] if cell is None else cell),
        "pose": [round(value, 3) for value in (robot.x, robot.y, robot.yaw)],
        "task": robot.task,
        "loaded": robot.loaded,
        "waits_for": robot.waits_for,
        "activity": robot.activity,
        "battery": round(robot.battery, 3) if robot.has_battery else None,
        "charging": robot.charging,
    } | {name: value for name, value in optional.items() if value}


def fields_of(message: Any) -> Record:
    """Of a message with no other message in it."""
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}
