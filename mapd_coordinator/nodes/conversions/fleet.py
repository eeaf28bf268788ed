"""Tasks, robots and the token, between ROS messages and plain values."""

from array import array
from itertools import chain
from typing import Any

import numpy as np

from mapd_coordinator import msg
from mapd_coordinator.fleet.protocol.messages import Changes, Commit, RobotProgress
from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.errand import Errand, errand_of
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import RobotState
from mapd_coordinator.model.route import Action, Leg, Proposal, Route, WaypointAction
from mapd_coordinator.model.task import Stop, Task, TaskRecord, TaskState, Urgency
from mapd_coordinator.nodes.conversions.steps import unwrapped, wrapped
from mapd_coordinator.srv import CommitPath

_ROBOT_FIELDS = (
    *("name", "number", "route_id", "revision", "released", "reached", "rear"),
    *("task", "revocable", "facing", "held_back_at"),
)


def _stop_message(stop: Stop, layout: Layout) -> msg.Stop:
    if isinstance(place := layout.place(stop.cell), str):
        return msg.Stop(node=place, x=stop.cell, dwell=stop.dwell)
    return msg.Stop(x=place[0], y=place[1], dwell=stop.dwell)


def task_message(
    record: TaskRecord, warehouse: Layout, reason: str | None = None, held_up: bool = False
) -> msg.TaskState:
    task = record.task
    return msg.TaskState(
        id=task.id,
        state=int(record.state),
        stops=[_stop_message(stop, warehouse) for stop in task.stops],
        priority=task.priority,
        release=wrapped(task.release),
        number=record.number,
        robot=record.robot,
        served=array("I", map(wrapped, record.served)),
        cancelling=record.cancelling,
        reason=record.reason if reason is None else reason,
        held_up=held_up,
        only_robot=task.robot,
        after=task.after,
        has_deadline=task.deadline is not None,
        deadline=wrapped(task.deadline or 0),
        urgency=int(record.urgency),
        deferred=record.deferred,
        pods=task.pods,
        pod=record.pod,
    )


def record_of(message: msg.TaskState, warehouse: Layout, now: int) -> TaskRecord:
    stops = tuple(Stop(s.x if s.node else warehouse.cell(s.x, s.y), s.dwell) for s in message.stops)
    deadline = unwrapped(message.deadline, now) if message.has_deadline else None
    conditions = message.only_robot, tuple(message.after), deadline
    release, pods = unwrapped(message.release, now), tuple(message.pods)
    return TaskRecord(
        Task(message.id, release, stops, message.priority, "", *conditions, pods=pods),
        message.number,
        TaskState(message.state),
        message.robot,
        served=tuple(unwrapped(step, now) for step in message.served),
        cancelling=message.cancelling,
        deferred=message.deferred,
        urgency=Urgency(message.urgency),
        pod=message.pod,
    )


def robot_message(robot: Robot) -> msg.RobotRecord:
    route = robot.route
    return msg.RobotRecord(
        first=route.first,
        cells=array("i", route.cells),
        steps=array("q", route.steps),
        actions=[
            msg.WaypointAction(
                sequence=action.sequence,
                kind=int(action.kind),
                task=action.task,
                dwell=action.dwell,
            )
            for action in route.actions
        ],
        state=int(robot.state),
        stray_cells=array("i", robot.stray_cells),
        pace=np.array(robot.pace, np.int32),
        errand=array("i", robot.errand or ()),
        battery=array("d", robot.battery or ()),
        **{name: getattr(robot, name) for name in _ROBOT_FIELDS},
    )


def robot_of(message: msg.RobotRecord) -> Robot:
    """Raises `ValueError` for a record that does not hold together."""
    actions = tuple(
        WaypointAction(c.sequence, Action(c.kind), c.task, c.dwell) for c in message.actions
    )
    if len(message.errand) not in (0, len(Errand._fields)) or len(message.battery) not in (
        0,
        len(Battery._fields),
    ):
        raise ValueError("an errand or a battery has the wrong length")
    route = Route(message.first, tuple(message.cells), tuple(message.steps), actions)
    fields = {name: getattr(message, name) for name in _ROBOT_FIELDS}
    return Robot(
        route=route,
        state=RobotState(message.state),
        stray_cells=tuple(message.stray_cells),
        pace=Pace(*message.pace.tolist()),
        errand=errand_of(message.errand),
        battery=Battery(*message.battery) if message.battery else None,
        **fields,
    ).checked()


def paces_of(beat: msg.Heartbeat) -> list[Pace]:
    return list(map(Pace, *[iter(beat.paces)] * len(Pace._fields)))


def fill_grant(response: Any, changes: Changes, warehouse: Layout) -> None:
    response.since, response.version, response.now = changes.since, changes.version, changes.now
    response.closed = array("i", changes.closed)
    response.under_outsiders = array("i", changes.under_outsiders)
    response.pod_cells = array("i", changes.pod_cells)
    response.robots = [robot_message(robot) for robot in changes.robots]
    response.progress = array("q", chain.from_iterable(changes.progress))
    response.tasks = [task_message(record, warehouse) for record in changes.records]
    response.finished = changes.finished


def changes_of(response: Any, warehouse: Layout) -> Changes:
    return Changes(
        response.since,
        response.version,
        response.now,
        frozenset(response.closed),
        frozenset(response.under_outsiders),
        [robot_of(record) for record in response.robots],
        list(map(RobotProgress, *[iter(response.progress)] * len(RobotProgress._fields))),
        [record_of(task, warehouse, response.now) for task in response.tasks],
        list(response.finished),
        frozenset(response.pod_cells),
    )


def commit_request(commit: Commit) -> Any:
    proposals = [
        msg.Proposal(
            robot=proposal.robot,
            revision=proposal.revision,
            after=proposal.after,
            task=proposal.task,
            cells=array("i", proposal.leg.cells),
            steps=array("q", proposal.leg.steps),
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
