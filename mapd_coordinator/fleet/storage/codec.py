"""The server's values as the journal stores them: JSON."""

import dataclasses
import json
from typing import Any

from mapd_coordinator.fleet.storage.store import Controls, Totals
from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.errand import errand_of
from mapd_coordinator.model.layout import Layout, Lift, Pose
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import Fault, Outsider, Robot
from mapd_coordinator.model.robot_state import RobotState
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.model.task import Cause, Stop, Task, TaskRecord, TaskState, Urgency
from mapd_coordinator.model.warehouse import Warehouse

_ROBOT = ("name", "number", "route_id", "route", "revision", "task", "revocable")
_MORE_OF_A_ROBOT = ("fault", "stray_cells", "pace", "errand", "battery")
_OF_A_ROADMAP = (
    *("nodes", "edges", "node_marks", "stations", "lifts", "blocks"),
    *("lane_width", "cell_size", "whole_edges"),
)
_TYPES_IN_A_RECORD = (
    ("state", TaskState),
    ("served", tuple),
    ("orders", tuple),
    ("worked", tuple),
    ("urgency", Urgency),
    ("cause", Cause),
)
_BY_CELL = ("cell_stamps", "dead_chargers")
encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def dump_robot(robot: Robot) -> str:
    """Without `released`, `reached` and `rear`, which change often and have their own columns."""
    fields = {name: getattr(robot, name) for name in (*_ROBOT, *_MORE_OF_A_ROBOT)}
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
    fields["errand"] = errand_of(fields.get("errand") or ())
    fields["battery"] = Battery(*fields["battery"]) if fields.get("battery") else None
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
    defaults = TaskRecord._field_defaults
    rest = {k: v for k, v in record._asdict().items() if k not in defaults or v != defaults[k]}
    stations = [task.stations, task.pods][: 2 if task.pods else bool(task.stations)]
    return encode(rest | {"task": (*fields, task.robot, task.after, task.deadline, *stations)})


def load_task(text: str) -> TaskRecord:
    fields = json.loads(text)
    task_id, release, stops, *rest = fields["task"]
    rest = [tuple(each) if isinstance(each, list) else each for each in rest]
    fields["task"] = Task(task_id, release, tuple(Stop(*stop) for stop in stops), *rest)
    for name, kind in _TYPES_IN_A_RECORD:
        if name in fields:
            fields[name] = kind(fields[name])
    return TaskRecord(**fields)


def dump_controls(controls: Controls) -> str:
    by_cell = {name: list(getattr(controls, name).items()) for name in _BY_CELL}
    return encode(vars(controls) | by_cell | {"closed": sorted(controls.closed)})


def load_controls(text: str) -> Controls:
    fields = json.loads(text)
    by_cell = {name: dict(fields.get(name, ())) for name in _BY_CELL}
    return Controls(**fields | by_cell | {"closed": frozenset(fields["closed"])})


def dump_floor(warehouse: Layout, headway: int) -> str:
    """Leaves out what nothing else in the journal depends on, such as starts and doors."""
    if isinstance(warehouse, Roadmap):
        return encode({"headway": headway} | {n: getattr(warehouse, n) for n in _OF_A_ROADMAP})
    assert isinstance(warehouse, Warehouse)
    grid, lanes = warehouse.grid, sorted(warehouse.one_way.items())
    more = dict(warehouse.stations), warehouse.tasks_anywhere, sorted(warehouse.no_moves)
    return encode([grid, warehouse.cell_size, warehouse.origin, lanes, headway, *more])


def load_floor(text: str) -> tuple[Layout, int]:
    if text.startswith("{"):
        return _load_roadmap(json.loads(text))
    grid, size, origin, lanes, headway, *more = json.loads(text)
    stations, anywhere, no_moves = more or ({}, False, ())
    floor = Warehouse(
        tuple(grid),
        size,
        Pose(*origin),
        stations,
        dict(lanes),
        tasks_anywhere=anywhere,
        no_moves=frozenset((cell, to) for cell, to in no_moves),
    )
    return floor, headway


def _load_roadmap(fields: dict[str, Any]) -> tuple[Roadmap, int]:
    headway = fields.pop("headway")
    fields["nodes"] = tuple(Node(*node) for node in fields["nodes"])
    fields["edges"] = tuple(
        Edge(start, end, tuple(map(tuple, through)), *rest)
        for start, end, through, *rest in fields["edges"]
    )
    fields["lifts"] = {n: Lift(tuple(cells), ride) for n, (cells, ride) in fields["lifts"].items()}
    fields["blocks"] = {n: tuple(map(tuple, block)) for n, block in fields["blocks"].items()}
    return Roadmap(**fields), headway


def dump_totals(totals: Totals) -> str:
    return encode(vars(totals))


def load_totals(text: str) -> Totals:
    """Ignores fields that only earlier formats had, since those may be read without migrating."""
    known = {field.name for field in dataclasses.fields(Totals)}
    return Totals(**{name: value for name, value in json.loads(text).items() if name in known})
