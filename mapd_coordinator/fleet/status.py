"""Who waits for whom and why, in words."""

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord, TaskState, stop_name
from mapd_coordinator.planning.state.planning_state import PlanningState


def robot_activity(server: Server, robot: Robot) -> tuple[str, str]:
    """What a robot does or why it stands, and the robot that it waits for, if any."""
    planning, contact = server.planning, server.registry.contacts[robot.name]
    record, xy = planning.record_of(robot), planning.floor.warehouse.xy
    if robot.condition != Condition.ACTIVE:
        unheard = "agent" if contact.agent < contact.driver else "driver"
        why = {
            Condition.SILENT: f"silent: its {unheard} is not heard",
            Condition.STALLED: "stalled: it does not move although it may",
            Condition.FAULTY: f"faulty: {contact.fault}",
            Condition.PAUSED: "paused",
            Condition.RETIRED: "removed: its cell is freed once it is switched off",
        }[robot.condition]
        if robot.condition == Condition.STALLED and robot.working and robot.rear == robot.released:
            why = f"stalled: its work at {xy(robot.anchor)} is not confirmed yet"
        loaded = (
            f"; the load of task {record.task.id} is stuck on it"
            if record and record.served
            else ""
        )
        return why + loaded, ""
    if server.fleet.totals.stopped:
        return "stopped with the whole fleet", ""
    if robot.reached == robot.released and (other := blocker(server.fleet, robot)):
        cell = robot.route.cell_at(robot.released + 1)
        return f"waits for {other.name} to leave {xy(cell)}", other.name
    if robot.number in planning.stranded and robot.reached == robot.route.last:
        cause = _obstruction(planning, record) if record else ""
        return f"finds no way on: {cause or 'robots block it, or its agent has yet to plan'}", ""
    if record:
        goal = xy(record.remaining[0].cell)
        if not record.served:
            return f"fetches task {record.task.id} at {goal}", ""
        return (
            f"{'returns' if record.cancelling else 'carries'} task {record.task.id} to {goal}",
            "",
        )
    if robot.reached < robot.route.last:
        return f"goes to wait at {xy(robot.route.cells[-1])}", ""
    return "idle", ""


def task_reason(planning: PlanningState, record: TaskRecord) -> str:
    """Why a task failed, or what keeps it from going on."""
    if record.finished:
        return record.reason
    robot = planning.robots.get(record.robot)
    if robot and robot.condition != Condition.ACTIVE:
        what = "the load is stuck on" if record.served else "the pickup was released to"
        return f"{what} {robot.name}, which is {robot.condition.name.lower()}"
    if robot and robot.number not in planning.stranded:
        return ""
    if reason := _obstruction(planning, record):
        return reason
    if record.state == TaskState.QUEUED and len(planning.out_of_service) == len(planning.robots):
        return "no robot is in service"
    return ""


def _obstruction(planning: PlanningState, record: TaskRecord) -> str:
    roads, stops = planning.roads, record.remaining
    if not roads.obstacles:
        return ""
    cause = "closed cells" if not roads.held else "closed cells or robots out of service"
    robot = planning.robots.get(record.robot)
    for index, stop in enumerate(stops):
        name = stop_name(len(record.task.stops) - len(stops) + index, len(record.task.stops))
        where = f"the {'pickup' if record.cancelling else name} {planning.floor.warehouse.xy(stop.cell)}"
        if stop.cell in roads.closed:
            return f"{where} is closed"
        if stop.cell in roads.held:
            out = (planning.by_number[number] for number in planning.out_of_service)
            holder = next(other for other in out if stop.cell in other.held_cells)
            return f"{where} is held by {holder.name}, which is {holder.condition.name.lower()}"
        if index:
            cut_off = roads.regions[stop.cell] != roads.regions[stops[0].cell]
        elif robot:
            cut_off = roads.distances.to_cell(stop.cell)[robot.anchor] == FOREVER
        else:
            cut_off = planning.soonest()[stop.cell] == FOREVER and bool(planning.free)
        if cut_off:
            return f"{cause} leave no way to {where}"
    return ""
