"""The fleet's state as FleetState and as diagnostics."""

from array import array
from itertools import islice

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from mapd_coordinator import msg
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.status import robot_activity, task_reason
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.nodes.conversions.fleet import task_message

TASKS_SHOWN = 500
COUNTS = ("pending", "queued", "in_progress", "delivered", "cancelled", "failed")
_LEVELS = {
    msg.RobotState.ACTIVE: DiagnosticStatus.OK,
    msg.RobotState.PAUSED: DiagnosticStatus.WARN,
    msg.RobotState.RETIRED: DiagnosticStatus.WARN,
    msg.RobotState.STALLED: DiagnosticStatus.WARN,
}


def fleet_state(server: Server) -> msg.FleetState:
    planning, totals = server.planning, server.fleet.totals
    return msg.FleetState(
        step=planning.now,
        stopped=totals.stopped,
        robots=[_robot_state(server, planning.by_number[n]) for n in sorted(planning.by_number)],
        tasks=[
            task_message(record, planning.floor.warehouse, task_reason(planning, record))
            for record in islice(planning.records.values(), TASKS_SHOWN)
        ],
        closed=array("i", sorted(planning.closed)),
        pending=server.feed.pending,
        queued=len(planning.queue),
        in_progress=len(planning.records) - len(planning.queue),
        delivered=totals.delivered,
        cancelled=totals.cancelled,
        failed=totals.failed,
        grants=server.token.commits,
    )


def _robot_state(server: Server, robot: Robot) -> msg.RobotState:
    route = robot.route.between(robot.reached, robot.route.last)
    pose = server.registry.contacts[robot.name].pose
    x, y, yaw = pose or (*server.planning.floor.warehouse.centre(route.cells[0]), 0.0)
    record = server.planning.record_of(robot)
    activity, waits_for = robot_activity(server, robot)
    return msg.RobotState(
        name=robot.name,
        number=robot.number,
        condition=int(robot.condition),
        x=x,
        y=y,
        yaw=yaw,
        task=robot.task,
        loaded=bool(record and record.served),
        waits_for=waits_for,
        activity=activity,
        cells=array("i", route.cells),
        steps=array("i", route.steps),
        released=robot.released - route.first,
    )


def diagnostics(state: msg.FleetState, prefix: str) -> DiagnosticArray:
    """One status for the fleet, and one for each robot."""
    held_up = [task for task in state.tasks if task.reason]
    message = f"{state.queued} tasks queued, {state.in_progress} in progress"
    if held_up:
        message = f"{len(held_up)} tasks are held up; {held_up[0].id}: {held_up[0].reason}"
    fleet = DiagnosticStatus(
        level=DiagnosticStatus.WARN if state.stopped or held_up else DiagnosticStatus.OK,
        name=f"{prefix}: fleet",
        message="the fleet is stopped" if state.stopped else message,
        hardware_id="fleet",
        values=[KeyValue(key=name, value=str(getattr(state, name))) for name in COUNTS],
    )
    robots = [
        DiagnosticStatus(
            level=_LEVELS.get(robot.condition, DiagnosticStatus.ERROR),
            name=f"{prefix}: {robot.name}",
            message=robot.activity,
            hardware_id=robot.name,
            values=[KeyValue(key="waits_for", value=robot.waits_for)] if robot.waits_for else [],
        )
        for robot in state.robots
    ]
    return DiagnosticArray(header=state.header, status=[fleet, *robots])
