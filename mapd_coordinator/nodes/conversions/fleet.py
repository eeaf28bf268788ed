"""Tasks, robots and the token, between ROS messages and plain values."""

from array import array
from itertools import chain
from pathlib import Path
from typing import Any

from mapd_coordinator import msg
from mapd_coordinator.fleet.protocol.messages import Changes, Commit
from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import Action, Call, Leg, Route
from mapd_coordinator.model.task import Job, State, Stop, Task
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.search.tentative_plan import Proposal
from mapd_coordinator.srv import CommitPath

_ROBOT_FIELDS = (
    *("name", "number", "route_id", "revision", "released", "reached", "rear"),
    *("task", "revocable", "paused", "leaving", "stray"),
)


def warehouse_of(info: msg.FleetInfo) -> Warehouse:
    """Raises `InputError` for information that no server of this version sends."""
    findings = Findings()
    house = read_warehouse_yaml(Document(info.warehouse, Path("fleet_info"), findings))
    if not (1e-4 < info.step_seconds < 1e5 and 1e-3 < info.speedup < 1e4 and info.headway < 1e4):
        findings.error("fleet_info: a step, the speed-up or the headway is out of range")
    findings.raise_errors()
    return house


def task_message(job: Job, house: Warehouse, reason: str | None = None) -> msg.TaskState:
    task = job.task
    stops = [(*house.xy(stop.cell), stop.dwell) for stop in task.stops]
    return msg.TaskState(
        id=task.id,
        state=int(job.state),
        stops=[msg.Stop(x=x, y=y, dwell=dwell) for x, y, dwell in stops],
        priority=task.priority,
        release=task.release,
        number=job.number,
        robot=job.robot,
        served=array("I", job.served),
        cancelling=job.cancelling,
        reason=job.reason if reason is None else reason,
    )


def job_of(message: msg.TaskState, house: Warehouse) -> Job:
    stops = tuple(Stop(house.cell(stop.x, stop.y), stop.dwell) for stop in message.stops)
    return Job(
        Task(message.id, message.release, stops, message.priority),
        message.number,
        State(message.state),
        message.robot,
        served=tuple(message.served),
        cancelling=message.cancelling,
    )


def robot_message(robot: Robot) -> msg.RobotRecord:
    route = robot.route
    return msg.RobotRecord(
        first=route.first,
        cells=array("i", route.cells),
        steps=array("i", route.steps),
        calls=[
            msg.Call(
                sequence=call.sequence, action=int(call.action), task=call.task, dwell=call.dwell
            )
            for call in route.calls
        ],
        condition=int(robot.condition),
        **{name: getattr(robot, name) for name in _ROBOT_FIELDS},
    )


def robot_of(message: msg.RobotRecord) -> Robot:
    """Raises `ValueError` for a record that does not hold together."""
    calls = tuple(Call(c.sequence, Action(c.action), c.task, c.dwell) for c in message.calls)
    route = Route(message.first, tuple(message.cells), tuple(message.steps), calls)
    fields = {name: getattr(message, name) for name in _ROBOT_FIELDS}
    return Robot(route=route, condition=Condition(message.condition), **fields).checked()


def fill_grant(response: Any, changes: Changes, house: Warehouse) -> None:
    response.since, response.version, response.now = changes.since, changes.version, changes.now
    response.closed = array("i", changes.closed)
    response.robots = [robot_message(robot) for robot in changes.robots]
    response.marks = array("Q", chain.from_iterable(changes.marks))
    response.tasks = [task_message(job, house) for job in changes.jobs]
    response.finished = changes.finished


def changes_of(response: Any, house: Warehouse) -> Changes:
    marks = iter(response.marks)
    return Changes(
        response.since,
        response.version,
        response.now,
        frozenset(response.closed),
        [robot_of(record) for record in response.robots],
        list(zip(marks, marks, marks, marks, strict=True)),
        [job_of(task, house) for task in response.tasks],
        list(response.finished),
    )


def commit_request(commit: Commit) -> Any:
    proposals = [
        msg.Proposal(
            robot=proposal.robot,
            revision=proposal.revision,
            after=proposal.after,
            task=proposal.task,
            cells=array("i", proposal.leg.cells),
            steps=array("i", proposal.leg.steps),
            stops=array("i", proposal.leg.stops),
            revocable=proposal.revocable,
        )
        for proposal in commit.proposals
    ]
    return CommitPath.Request(
        robot=commit.robot,
        lease=commit.lease,
        proposals=proposals,
        planning_seconds=commit.planning_seconds,
    )


def commit_of(request: Any) -> Commit:
    proposals = [
        Proposal(
            each.robot,
            each.revision,
            each.after,
            each.task,
            Leg(tuple(each.cells), tuple(each.steps), tuple(each.stops)),
            each.revocable,
        )
        for each in request.proposals
    ]
    return Commit(request.robot, request.lease, proposals, request.planning_seconds)
