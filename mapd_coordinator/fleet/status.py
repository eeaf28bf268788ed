"""Who waits for whom and why, in words."""

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.traffic.release import blocker
from mapd_coordinator.model.robot import Condition, Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Job, State, stop_name
from mapd_coordinator.planning.state.planning_state import Board


def robot_activity(server: Server, robot: Robot) -> tuple[str, str]:
    """What a robot does or why it stands, and the robot that it waits for, if any."""
    board, contact = server.board, server.roster.contacts[robot.name]
    job, xy = board.job_of(robot), board.floor.warehouse.xy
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
        loaded = f"; the load of task {job.task.id} is stuck on it" if job and job.served else ""
        return why + loaded, ""
    if server.ledger.totals.stopped:
        return "stopped with the whole fleet", ""
    if robot.reached == robot.released and (other := blocker(server.ledger, robot)):
        cell = robot.route.cell_at(robot.released + 1)
        return f"waits for {other.name} to leave {xy(cell)}", other.name
    if robot.number in board.stranded and robot.reached == robot.route.last:
        cause = _obstruction(board, job) if job else ""
        return f"finds no way on: {cause or 'robots block it, or its agent has yet to plan'}", ""
    if job:
        goal = xy(job.remaining[0].cell)
        if not job.served:
            return f"fetches task {job.task.id} at {goal}", ""
        return f"{'returns' if job.cancelling else 'carries'} task {job.task.id} to {goal}", ""
    if robot.reached < robot.route.last:
        return f"goes to wait at {xy(robot.route.cells[-1])}", ""
    return "idle", ""


def task_reason(board: Board, job: Job) -> str:
    """Why a task failed, or what keeps it from going on."""
    if job.finished:
        return job.reason
    robot = board.robots.get(job.robot)
    if robot and robot.condition != Condition.ACTIVE:
        what = "the load is stuck on" if job.served else "the pickup was released to"
        return f"{what} {robot.name}, which is {robot.condition.name.lower()}"
    if robot and robot.number not in board.stranded:
        return ""
    if reason := _obstruction(board, job):
        return reason
    if job.state == State.QUEUED and len(board.out_of_service) == len(board.robots):
        return "no robot is in service"
    return ""


def _obstruction(board: Board, job: Job) -> str:
    roads, stops = board.roads, job.remaining
    if not roads.obstacles:
        return ""
    cause = "closed cells" if not roads.held else "closed cells or robots out of service"
    robot = board.robots.get(job.robot)
    for index, stop in enumerate(stops):
        name = stop_name(len(job.task.stops) - len(stops) + index, len(job.task.stops))
        where = f"the {'pickup' if job.cancelling else name} {board.floor.warehouse.xy(stop.cell)}"
        if stop.cell in roads.closed:
            return f"{where} is closed"
        if stop.cell in roads.held:
            out = (board.by_number[number] for number in board.out_of_service)
            holder = next(other for other in out if stop.cell in other.held_cells)
            return f"{where} is held by {holder.name}, which is {holder.condition.name.lower()}"
        if index:
            cut_off = roads.regions[stop.cell] != roads.regions[stops[0].cell]
        elif robot:
            cut_off = roads.distances.to_cell(stop.cell)[robot.anchor] == FOREVER
        else:
            cut_off = board.soonest()[stop.cell] == FOREVER and bool(board.free)
        if cut_off:
            return f"{cause} leave no way to {where}"
    return ""
