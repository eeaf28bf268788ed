"""The server's values as the journal stores them: JSON."""

import dataclasses
import json

from mapd_coordinator.fleet.storage.store import Controls, Totals
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import Fault, Outsider, Robot
from mapd_coordinator.model.robot_state import RobotState
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.model.task import Stop, Task, TaskRecord, TaskState
from mapd_coordinator.model.warehouse import Pose

_ROBOT = ("name", "number", "route_id", "route", "revision", "task", "revocable")
encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def dump_robot(robot: Robot) -> str:
    """Without `released`, `reached` and `rear`, which change often and have their own columns."""
    fields = {name: getattr(robot, name) for name in (*_ROBOT, "fault", "stray_cells", "pace")}
    return encode(fields | {"state": robot.state.name})


def load_robot(text: str, released: int, reached: int, rear: int) -> Robot:
    fields = json.loads(text)
    first, cells, steps, actions = fields["route"]
    actions = [WaypointAction(sequence, Action(kind), *rest) for sequence, kind, *rest in actions]
    fields["route"] = Route(first, tuple(cells), tuple(steps), tuple(actions))
    fields["state"] = RobotState[fields["state"]]
    fields["fault"] = fields["fault"] and Fault(*fields["fault"])
    fields["stray_cells"] = tuple(fields["stray_cells"])
    fields["pace"] = Pace(*fields.get("pace", ()))
    return Robot(released=released, reached=reached, rear=rear, **fields).checked()


def dump_outsider(outsider: Outsider) -> str:
    return encode(outsider._asdict() | {"state": outsider.state.name})


def load_outsider(text: str) -> Outsider:
    fields = json.loads(text)
    fields["state"], fields["cells"] = RobotState[fields["state"]], tuple(fields["cells"])
    fields["pose"] = fields["pose"] and Pose(*fields["pose"])
    return Outsider(**fields)


def dump_task(record: TaskRecord) -> str:
    task = record.task
    fields = task.id, task.release, task.stops, task.priority, task.parameters
    return encode(record._asdict() | {"task": fields})


def load_task(text: str) -> TaskRecord:
    fields = json.loads(text)
    task_id, release, stops, *rest = fields["task"]
    fields["task"] = Task(task_id, release, tuple(Stop(*stop) for stop in stops), *rest)
    fields["state"], fields["served"] = TaskState(fields["state"]), tuple(fields["served"])
    return TaskRecord(**fields)


def dump_controls(controls: Controls) -> str:
    cells = {"closed": sorted(controls.closed), "cell_stamps": list(controls.cell_stamps.items())}
    return encode(vars(controls) | cells)


def load_controls(text: str) -> Controls:
    fields = json.loads(text)
    cells = {"closed": frozenset(fields["closed"]), "cell_stamps": dict(fields["cell_stamps"])}
    return Controls(**fields | cells)


def dump_totals(totals: Totals) -> str:
    return encode(vars(totals))


def load_totals(text: str) -> Totals:
    """Also from a journal of an earlier format, which may be read without being migrated."""
    known = {field.name for field in dataclasses.fields(Totals)}
    return Totals(**{name: value for name, value in json.loads(text).items() if name in known})
