"""The fleet's state as FleetState and as diagnostics."""

from array import array
from collections.abc import Collection
from itertools import islice

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from mapd_coordinator import msg
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.status.robots import RobotStatus
from mapd_coordinator.fleet.status.stations import StationStatus
from mapd_coordinator.model.fleet_stop import stop_in_words
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Pod
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.nodes.conversions.fleet import task_message
from mapd_coordinator.nodes.conversions.records import COUNTS
from mapd_coordinator.nodes.conversions.steps import wrapped, wrapped_signed

TASKS_SHOWN = 500
_ALERTS_SHOWN = 5
_LEVELS = {
    msg.RobotState.ACTIVE: DiagnosticStatus.OK,
    msg.RobotState.PAUSED: DiagnosticStatus.WARN,
    msg.RobotState.RETIRED: DiagnosticStatus.WARN,
    msg.RobotState.STALLED: DiagnosticStatus.WARN,
}


def task_state(server: Server, record: TaskRecord) -> msg.TaskState:
    """With the reason why it waits."""
    status = server.status.task(record)
    return task_message(record, server.planning.floor.warehouse, status.reason, status.held_up)


def unfinished_tasks(server: Server) -> Collection[TaskRecord]:
    """The tasks that users have given, without the server's own trips for pods."""
    records = server.planning.records.values()
    return [record for record in records if not record.is_trip] if server.status.pods() else records


def _queued(server: Server, records: Collection[TaskRecord]) -> int:
    if server.status.pods():
        return sum(record.state == TaskState.QUEUED for record in records)
    return len(server.planning.queue) + server.planning.deferred


def _tasks_shown(server: Server, records: Collection[TaskRecord]) -> list[TaskRecord]:
    """The oldest tasks. If there are too many for all to be shown, the held-up ones go first."""
    if len(records) <= TASKS_SHOWN:
        return list(records)
    first = {record.task.id: record for record in server.status.held_up(TASKS_SHOWN // 2)}
    others = (record for record in records if record.task.id not in first)
    return [*first.values(), *islice(others, TASKS_SHOWN - len(first))]


def fleet_state(server: Server) -> msg.FleetState:
    planning, totals, status = server.planning, server.totals, server.status
    records = unfinished_tasks(server)
    queued = _queued(server, records)
    return msg.FleetState(
        step=wrapped(planning.now),
        stopped=status.stopped,
        unconfirmed_halts=status.unconfirmed_halts(),
        robots=[_robot_state(robot) for robot in status.robots()],
        outsiders=[_robot_state(robot) for robot in status.outsiders()],
        tasks=[task_state(server, each) for each in _tasks_shown(server, records)],
        closed=array("i", sorted(status.closed)),
        pending=totals.pending,
        queued=queued,
        in_progress=len(records) - queued,
        delivered=totals.delivered,
        cancelled=totals.cancelled,
        failed=totals.failed,
        grants=server.turns,
        doors=[msg.Door(name=name, condition=int(each)) for name, each in status.doors().items()],
        alerts=status.alerts(),
        late=totals.late,
        clock=totals.clock * totals.step_seconds,
        stations=list(map(_station_state, status.stations())),
        pod_cells=array("i", sorted(pod.cell for pod in status.pods() if pod.stands)),
    )


def pod_state(pod: Pod, warehouse: Layout) -> msg.PodState:
    state = msg.PodState(name=pod.name, robot=pod.robot, in_doubt=pod.in_doubt)
    if pod.cell != OFF_THE_FLOOR and isinstance(place := warehouse.place(pod.cell), tuple | list):
        state.on_the_floor, (state.x, state.y) = True, place
    return state


def _station_state(station: StationStatus) -> msg.StationState:
    fields = station._asdict()
    use = fields.pop("use")
    return msg.StationState(**fields, visits_an_hour=use.visits_an_hour, in_use=use.share)


def _robot_state(robot: RobotStatus) -> msg.RobotState:
    x, y, yaw = map(float, robot.pose)
    return msg.RobotState(
        name=robot.name,
        number=robot.number,
        condition=int(robot.condition),
        x=x,
        y=y,
        yaw=yaw,
        task=robot.task,
        loaded=robot.loaded,
        waits_for=robot.waits_for,
        activity=robot.activity,
        cells=array("i", robot.route.cells),
        steps=wrapped_signed(robot.route.steps),
        released=robot.released,
        has_battery=robot.battery is not None,
        battery=robot.battery or 0.0,
        charging=robot.charging,
        pose_age=robot.pose_age,
        level=robot.level,
        pod=robot.pod,
    )


def diagnostics(state: msg.FleetState, prefix: str) -> DiagnosticArray:
    """One status for the fleet, and one for each robot."""
    message = f"{state.queued} tasks queued, {state.in_progress} in progress"
    if state.stopped:
        message = stop_in_words(state.unconfirmed_halts)
    message = "; ".join([*state.alerts[:_ALERTS_SHOWN], message])
    fleet = DiagnosticStatus(
        level=DiagnosticStatus.WARN if state.stopped or state.alerts else DiagnosticStatus.OK,
        name=f"{prefix}: fleet",
        message=message,
        hardware_id="fleet",
        values=[KeyValue(key=name, value=str(getattr(state, name))) for name in COUNTS],
    )
    robots = [
        DiagnosticStatus(
            level=_level(robot, state),
            name=f"{prefix}: {robot.name}",
            message=robot.activity,
            hardware_id=robot.name,
            values=[KeyValue(key=key, value=value) for key, value in _details(robot) if value],
        )
        for robot in (*state.robots, *state.outsiders)
    ]
    return DiagnosticArray(header=state.header, status=[fleet, *robots])


def _level(robot: msg.RobotState, state: msg.FleetState) -> bytes:
    level: bytes = _LEVELS.get(robot.condition, DiagnosticStatus.ERROR)
    return max(level, DiagnosticStatus.WARN) if robot.name in state.unconfirmed_halts else level


def _details(robot: msg.RobotState) -> list[tuple[str, str]]:
    level = f"{robot.battery:.0%}" if robot.has_battery else ""
    return [("waits_for", robot.waits_for), ("battery", level)]
