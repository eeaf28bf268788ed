"""Robots and tasks as the journal stores them: JSON, in journal format 1."""

import json

from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.model.task import Stop, Task, TaskRecord, TaskState

_ROBOT = (
    "name",
    "number",
    "route_id",
    "revision",
    "task",
    "revocable",
    "paused",
    "leaving",
    "stray",
)
_TASK = ("number", "robot", "route_id", "assigned", "cancelling", "reason", "finished_at")
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def dump_robot(robot: Robot) -> str:
    """Without `released`, `reached` and `rear`, which change often and have their own columns."""
    fields = {name: getattr(robot, name) for name in _ROBOT}
    return _encode(fields | {"condition": robot.condition, "route": robot.route})


def load_robot(text: str, released: int, reached: int, rear: int) -> Robot:
    fields = json.loads(text)
    first, cells, steps, actions = fields.pop("route")
    actions = [
        WaypointAction(sequence, Action(action), task, dwell)
        for sequence, action, task, dwell in actions
    ]
    fields["condition"] = Condition(fields["condition"])
    route = Route(first, tuple(cells), tuple(steps), tuple(actions))
    return Robot(route=route, released=released, reached=reached, rear=rear, **fields).checked()


def dump_task(record: TaskRecord) -> str:
    task = record.task
    fields = {name: getattr(record, name) for name in _TASK}
    fields["task"] = task.id, task.release, task.stops, task.priority
    return _encode(fields | {"state": record.state, "served": record.served})


def load_task(text: str) -> TaskRecord:
    fields = json.loads(text)
    task_id, release, stops, priority = fields["task"]
    fields["task"] = Task(task_id, release, tuple(Stop(*stop) for stop in stops), priority)
    fields["state"], fields["served"] = TaskState(fields["state"]), tuple(fields["served"])
    return TaskRecord(**fields)
