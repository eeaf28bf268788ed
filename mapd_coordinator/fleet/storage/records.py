"""Robots and jobs as the journal stores them: JSON, in journal format 1."""

import json

from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Action, Call, Route
from mapd_coordinator.model.task import Job, State, Stop, Task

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
_JOB = ("number", "robot", "route_id", "assigned", "cancelling", "reason", "finished_at")
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def dump_robot(robot: Robot) -> str:
    """Without `released`, `reached` and `rear`, which change often and have their own columns."""
    record = {name: getattr(robot, name) for name in _ROBOT}
    return _encode(record | {"condition": robot.condition, "route": robot.route})


def load_robot(text: str, released: int, reached: int, rear: int) -> Robot:
    record = json.loads(text)
    first, cells, steps, calls = record.pop("route")
    calls = [Call(sequence, Action(action), task, dwell) for sequence, action, task, dwell in calls]
    record["condition"] = Condition(record["condition"])
    route = Route(first, tuple(cells), tuple(steps), tuple(calls))
    return Robot(route=route, released=released, reached=reached, rear=rear, **record).checked()


def dump_job(job: Job) -> str:
    task = job.task
    record = {name: getattr(job, name) for name in _JOB}
    record["task"] = task.id, task.release, task.stops, task.priority
    return _encode(record | {"state": job.state, "served": job.served})


def load_job(text: str) -> Job:
    record = json.loads(text)
    task_id, release, stops, priority = record["task"]
    record["task"] = Task(task_id, release, tuple(Stop(*stop) for stop in stops), priority)
    record["state"], record["served"] = State(record["state"]), tuple(record["served"])
    return Job(**record)
