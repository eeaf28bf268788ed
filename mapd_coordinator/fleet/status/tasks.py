"""Why each task waits."""

from typing import NamedTuple

from mapd_coordinator.fleet.robots.placement import standing_on
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.pace import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord, TaskState, Urgency, stop_name
from mapd_coordinator.model.warehouse import Cell


class TaskStatus(NamedTuple):
    record: TaskRecord
    reason: str
    """Why it failed or waits; nothing while its robot is on its way."""
    held_up: bool
    """It waits for more than its turn."""


def task_status(fleet: ServerState, record: TaskRecord) -> TaskStatus:
    if record.finished:
        is_late = record.urgency == Urgency.MISSED and record.state == TaskState.DELIVERED
        return TaskStatus(record, record.reason or "it missed its deadline" * is_late, False)
    if record.deferred:
        return TaskStatus(record, _why_deferred(fleet, record), False)
    robot = fleet.planning.robots.get(record.robot)
    if hindrance := _hindrance(fleet, record, robot):
        return TaskStatus(record, hindrance, True)
    if fleet.controls.stopped:
        return TaskStatus(record, "the fleet-wide stop is on", False)
    if robot is None:
        return TaskStatus(record, _why_queued(fleet, record), False)
    stranded = robot.number in fleet.planning.availability.stranded
    return TaskStatus(
        record, f"{robot.name} has yet to find a way on" * stranded or record.reason, False
    )


def _why_deferred(fleet: ServerState, record: TaskRecord) -> str:
    planning, task = fleet.planning, record.task
    if task.release > planning.now:
        return f"it starts in {(task.release - planning.now) * fleet.step_seconds:.0f} s"
    return "it comes after task " + ", ".join(filter(planning.records.__contains__, task.after))


def _hindrance(fleet: ServerState, record: TaskRecord, robot: Robot | None) -> str:
    planning = fleet.planning
    if robot and not robot.in_service:
        what = "the load is stuck on" if record.served else "the pickup was released to"
        return f"{what} {robot.name}, which is {robot.condition.name.lower()}"
    if robot and robot.number not in planning.availability.stranded:
        return ""
    if reason := obstruction(fleet, record):
        return reason
    if robot is None and len(planning.availability.out_of_service) == len(planning.robots):
        return "no robot is in service"
    if robot is None and (name := record.task.robot):
        if (owner := planning.robots.get(name)) is None or owner.state in REMOVED:
            return f"it is for {name}, which is removed or not in the fleet"
        if not owner.in_service:
            return f"it is for {name}, which is {owner.condition.name.lower()}"
    if robot is None and _is_out_of_range(fleet, record, full=True):
        return "even a full battery would not last for it"
    return ""


def _is_out_of_range(fleet: ServerState, record: TaskRecord, *, full: bool) -> bool:
    """Of the free robots as they are; or of all, if they stood on its pickup when `full`."""
    planning, task = fleet.planning, record.task
    if len(planning.with_battery) < len(planning.robots) and not task.robot:
        return False
    numbers = planning.by_number if full else planning.availability.free
    robots = [r for r in map(planning.by_number.__getitem__, numbers) if task.robot in ("", r.name)]
    for robot in robots:
        if robot.battery is None or robot.number not in planning.with_battery:
            return False
        start = task.pickup if full else robot.anchor
        steps = planning.roads.travel.time(start, task.pickup, robot.pace) // TICKS
        steps += planning.ranges.length(task, robot.pace)
        need = planning.ranges.need(robot, steps, task.dwell, task.delivery)
        if need <= robot.battery.spare + full * (1 - robot.battery.level):
            return False
    return bool(robots)


def _why_queued(fleet: ServerState, record: TaskRecord) -> str:
    planning, task = fleet.planning, record.task
    if task.robot and planning.robots[task.robot].number not in planning.availability.free:
        return f"it is for {task.robot}, which is busy"
    if not planning.availability.free:
        return "every robot in service is busy"
    if _is_out_of_range(fleet, record, full=False):
        return "no free robot's battery would last for it"
    for name, cell in (("pickup", task.pickup), ("delivery", task.delivery)):
        if other := planning.by_number.get(planning.claims.ends.item(cell)):
            return f"{other.name}'s route ends on the {name} {planning.floor.warehouse.xy(cell)}"
    return "no free robot has taken it: a busy one may be there sooner"


def obstruction(fleet: ServerState, record: TaskRecord) -> str:
    """What, of closed cells and robots that stand still, keeps a task from its stops."""
    planning, stops = fleet.planning, record.remaining
    roads, robot = planning.roads, planning.robots.get(record.robot)
    if not roads.obstacles:
        return ""
    cause = "closed cells" if not roads.held else "closed cells or robots out of service"
    if stuck := fleet.controls.stuck_doors:
        cause = f"{cause}, or the door {stuck[0]} that does not open,"
    for index, (cell, _) in enumerate(stops):
        name = stop_name(len(record.task.stops) - len(stops) + index, len(record.task.stops))
        name = "pickup" if record.cancelling else name
        where = f"the {name} {planning.floor.warehouse.xy(cell)}"
        if cell in roads.closed:
            return f"{where} is closed"
        if cell in roads.held:
            return f"{where} is held by {_holder(fleet, cell)}"
        if index:
            cut_off = roads.regions[cell] != roads.regions[stops[0].cell]
        elif robot:
            cut_off = roads.travel.time(robot.anchor, cell) == FOREVER
        else:
            cut_off = planning.soonest()[cell] == FOREVER and bool(planning.availability.free)
        if cut_off:
            return f"{cause} leave no way to {where}"
    return ""


def _holder(fleet: ServerState, cell: Cell) -> str:
    planning = fleet.planning
    for robot in map(planning.by_number.__getitem__, planning.availability.out_of_service):
        if cell in robot.held_cells:
            return f"{robot.name}, which is {robot.condition.name.lower()}"
    return f"{standing_on(fleet, {cell})[0]}, which is not in the fleet"
