"""Says in words why each task waits."""

from typing import NamedTuple

from mapd_coordinator.fleet.robots.placement import standing_on
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.fleet.status.queue_reasons import QueueReasons
from mapd_coordinator.fleet.status.ways import obstacles
from mapd_coordinator.model.door import gate_name
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord, TaskState, Urgency, stop_name


class TaskStatus(NamedTuple):
    record: TaskRecord
    reason: str
    """Why it failed or waits. It is empty while the task's robot is on its way."""
    hindrance: Hindrance = Hindrance.NONE

    @property
    def held_up(self) -> bool:
        """Whether the task waits for more than its turn."""
        return self.hindrance != Hindrance.NONE


def task_status(
    fleet: ServerState, record: TaskRecord, hindrance: Hindrance, reasons: QueueReasons
) -> TaskStatus:
    robot = fleet.planning.robots.get(record.robot)
    if record.finished:
        is_late = record.urgency == Urgency.MISSED and record.state == TaskState.DELIVERED
        return TaskStatus(record, record.reason or ("it missed its deadline" if is_late else ""))
    if record.deferred:
        return TaskStatus(record, _why_deferred(fleet, record))
    if hindrance == Hindrance.NOT_TAKEN:
        why = obstruction(fleet, record) or reasons.why_not_taken(record.task)
        return TaskStatus(record, why, hindrance)
    if hindrance:
        return TaskStatus(record, _why_held_up(fleet, record, hindrance), hindrance)
    if fleet.controls.stopped:
        return TaskStatus(record, "the fleet-wide stop is on")
    if robot is None:
        return TaskStatus(record, reasons.why_queued(record.task))
    if robot.number in fleet.planning.availability.stranded:
        return TaskStatus(record, f"{robot.name} has yet to find a way on")
    return TaskStatus(record, record.reason)


def _why_deferred(fleet: ServerState, record: TaskRecord) -> str:
    planning, task = fleet.planning, record.task
    if task.release > planning.now:
        return f"it starts in {(task.release - planning.now) * fleet.step_seconds:.0f} s"
    return "it comes after task " + ", ".join(filter(planning.records.__contains__, task.after))


def _why_held_up(fleet: ServerState, record: TaskRecord, hindrance: Hindrance) -> str:
    robots, name = fleet.planning.robots, record.task.robot
    match hindrance:
        case Hindrance.ROBOT_OUT_OF_SERVICE:
            what = "the load is stuck on" if record.served else "the pickup was released to"
            return f"{what} {_with_condition(robots[record.robot])}"
        case Hindrance.NO_ROBOT:
            return "no robot is in service"
        case Hindrance.OWN_ROBOT_GONE:
            return f"it is for {name}, which is removed or not in the fleet"
        case Hindrance.OWN_ROBOT_OUT_OF_SERVICE:
            return f"it is for {_with_condition(robots[name])}"
        case Hindrance.OUT_OF_RANGE:
            return "even a full battery would not last for it"
    return obstruction(fleet, record)


def obstruction(fleet: ServerState, record: TaskRecord) -> str:
    """Which closed cell, or robot out of service, keeps a task from its stops; empty if none."""
    planning, stops = fleet.planning, record.remaining
    roads, robot = planning.roads, planning.robots.get(record.robot or record.task.robot)
    if not roads.obstacles:
        return ""
    cause = obstacles(fleet)
    if stuck := fleet.controls.stuck_doors:
        cause = f"{cause}, or {gate_name(planning.floor.warehouse, stuck[0])} that does not open,"
    for index, (cell, _) in enumerate(stops):
        name = stop_name(len(record.task.stops) - len(stops) + index, len(record.task.stops))
        name = "pickup" if record.cancelling else name
        if record.is_trip:
            name = {"pickup": "pod's cell", "delivery": "storage cell"}.get(name, "station")
        where = f"the {name} {planning.floor.warehouse.name(cell)}"
        if cell in roads.closed:
            return f"{where} is closed"
        if cell in roads.held:
            return f"{where} is held by {holder_of(fleet, cell)}"
        if index:
            cut_off = roads.regions[cell] != roads.regions[stops[0].cell]
        elif robot and roads.travel.time(robot.anchor, cell) == FOREVER:
            cut_off = True
        else:
            is_unreached = not record.robot and planning.soonest()[cell] == FOREVER
            cut_off = is_unreached and bool(planning.availability.free)
        if cut_off:
            return f"{cause} leave no way to {where}"
    return ""


def holder_of(fleet: ServerState, cell: Cell) -> str:
    """The robot, out of service or outside the fleet, that keeps others out of a cell."""
    planning = fleet.planning
    for robot in map(planning.by_number.__getitem__, planning.availability.out_of_service):
        if cell in robot.cells_kept_clear(planning.floor.warehouse):
            return _with_condition(robot)
    return f"{standing_on(fleet, {cell})[0]}, which is not in the fleet"


def _with_condition(robot: Robot) -> str:
    return f"{robot.name}, which is {robot.condition.name.lower()}"
