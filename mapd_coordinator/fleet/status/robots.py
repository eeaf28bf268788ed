"""What each robot does, or why it stands."""

from collections.abc import Set
from typing import NamedTuple

from mapd_coordinator.fleet.charging.schedule import Cause, Wait
from mapd_coordinator.fleet.robots.contacts import NEVER, Contact
from mapd_coordinator.fleet.robots.placement import standing_on
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.tasks import holder_of, obstruction
from mapd_coordinator.fleet.status.watchdog import PATIENCE_SECONDS
from mapd_coordinator.fleet.status.ways import (
    UNPLANNED,
    dwell_of,
    obstacles,
    seconds_of_work,
    who_blocks,
)
from mapd_coordinator.fleet.traffic.halting import shut_ahead
from mapd_coordinator.fleet.traffic.release import blocker, door_ahead
from mapd_coordinator.model.door import gate_name
from mapd_coordinator.model.errand import ANY_CHARGER
from mapd_coordinator.model.layout import Cell, Pose
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.robot_state import PAUSED, Condition
from mapd_coordinator.model.route import FOREVER, Action, Route
from mapd_coordinator.model.task import TaskRecord

_WORK = {Action.PICK: "picks up", Action.VISIT: "stops with", Action.DROP: "puts down"}
_NO_CHARGER = {
    Cause.NONE_OPEN: "no charger is open",
    Cause.WANTED: "it is wanted for a pressing order",
    Cause.IN_USE: "other robots have the chargers within its range",
}


class RobotStatus(NamedTuple):
    """See msg/RobotState."""

    name: str
    number: int
    condition: Condition
    pose: Pose
    activity: str
    route: Route
    """The rest of its route, starting with the cell that it is in."""
    released: int = 0
    """The index in `route` of the last released waypoint."""
    task: str = ""
    loaded: bool = False
    waits_for: str = ""
    battery: float | None = None
    charging: bool = False
    pose_age: float = 0.0
    level: str = ""
    pod: str = ""


def robot_status(
    fleet: ServerState, robot: Robot, contact: Contact, time: float, doubt: str, wait: Wait | None
) -> RobotStatus:
    """`doubt` says why a robot that must halt may still be moving; it is empty otherwise."""
    warehouse, record = fleet.planning.floor.warehouse, fleet.planning.record_of(robot)
    at = _waypoint_under(fleet, robot, contact.pose)
    if robot.in_service:
        activity, waits_for = _activity(fleet, robot, at, not doubt, wait)
    else:
        activity, waits_for = _why_out_of_service(fleet, robot, contact, at), ""
    if doubt:
        activity += f"; it may still be moving: {doubt}"
    return RobotStatus(
        robot.name,
        robot.number,
        robot.condition,
        contact.pose or Pose(*warehouse.centre(robot.route.cell_at(at))),
        activity,
        robot.route.between(at, robot.route.last),
        robot.released - at,
        fleet.planning.order_of(robot),
        bool(record and record.served),
        waits_for,
        robot.battery.level if robot.battery else None,
        _charges(fleet, robot),
        max(0.0, time - contact.driver) if contact.pose and contact.driver > NEVER else 0.0,
        warehouse.level_of(robot.route.cell_at(at)),
        record.pod if record and record.served else "",
    )


def outsider_status(outsider: Outsider, number: int, now: int, is_off: bool) -> RobotStatus:
    """The status of a robot that is on the floor, but not in the fleet."""
    activity = f"not in the fleet: {outsider.refusal}"
    if is_off:
        activity = "not in the fleet, and silent; remove it once it is off the floor"
    route = Route(0, outsider.cells, (now,) * len(outsider.cells))
    pose, released = outsider.pose or Pose(0.0, 0.0), len(outsider.cells) - 1
    return RobotStatus(outsider.name, number, Condition.FAULTY, pose, activity, route, released)


def _waypoint_under(fleet: ServerState, robot: Robot, pose: Pose | None) -> int:
    """The waypoint that a robot is on. While it works there, `reached` is still the one before."""
    at = max(robot.reached, robot.rear)
    layout = fleet.planning.floor.warehouse
    cell = layout.cell_under(pose, layout.level_of(robot.route.cell_at(at))) if pose else None
    arrived = at == robot.reached < robot.released and robot.route.cell_at(at + 1) == cell
    return at + arrived


def _why_out_of_service(fleet: ServerState, robot: Robot, contact: Contact, at: int) -> str:
    unheard = "agent" if contact.agent < contact.driver else "driver"
    why = {
        Condition.SILENT: f"silent: its {unheard} is not heard",
        Condition.STALLED: "stalled: it does not move although it may",
        Condition.FAULTY: f"faulty: {robot.fault.text if robot.fault else 'it has yet to report'}",
        Condition.PAUSED: "paused",
        Condition.RETIRED: "removed: its cell is freed once it is switched off",
    }[robot.condition]
    if robot.condition == Condition.STALLED:
        if other := _intruder(fleet, robot):
            why = f"stalled: {other} stands in its way"
        elif door := _door_at(fleet, shut_ahead(fleet, robot)):
            why = f"stalled: {door} ahead of it is not known to be open"
        elif robot.working and at == robot.released:
            where = fleet.planning.floor.warehouse.name(robot.anchor)
            why = f"stalled: its work at {where} is not confirmed yet"
    if robot.state in PAUSED and robot.condition != Condition.PAUSED:
        why += "; it is paused too"
    record = fleet.planning.record_of(robot)
    if record and record.served:
        why += f"; {record.load} is stuck on it"
    return why


def _intruder(fleet: ServerState, robot: Robot) -> str:
    if not fleet.planning.roads.held.intersection(robot.released_cells):
        return ""
    return next((name for name in standing_on(fleet, robot.held_cells) if name != robot.name), "")


def _activity(
    fleet: ServerState, robot: Robot, at: int, stands: bool, wait: Wait | None
) -> tuple[str, str]:
    """What a robot in service does, and the name of the robot that it waits for, if any."""
    planning = fleet.planning
    record, place = planning.record_of(robot), planning.floor.warehouse.name
    halted = "halted" if stands else "told to halt"
    if fleet.controls.stopped:
        return f"{'stopped' if stands else 'told to stop'} with the whole fleet", ""
    if name := _intruder(fleet, robot):
        return f"{halted}: {name} stands in its way", name
    if door := _door_at(fleet, shut_ahead(fleet, robot)):
        return f"{halted}: {door} ahead of it is not known to be open", ""
    if robot.reached == robot.released and (door := _door_at(fleet, {door_ahead(fleet, robot)})):
        return f"waits for {door} to open", ""
    if robot.reached == robot.released and (other := blocker(fleet, robot)):
        return _waits_for(fleet, robot.route.cell_at(robot.released + 1), other), other.name
    if robot.number in planning.availability.stranded and robot.reached == robot.route.last:
        return _finds_no_way(fleet, robot, record), ""
    if record and record.is_trip:
        return _on_a_trip(fleet, robot, record, at), ""
    if record:
        return _work(robot, record, place(record.remaining[0].cell), at), ""
    if robot.errand and not robot.errand.docked:
        if robot.errand.cell == ANY_CHARGER:
            return "waits for a charger" + (
                f": {_why_no_charger(fleet, robot, wait)}" if wait else ""
            ), ""
        goes = "goes to charge at" if robot.errand.is_to_charge else "goes to"
        return f"{goes} {place(robot.errand.cell)}", ""
    if robot.reached < robot.route.last:
        return f"goes to wait at {place(robot.route.cells[-1])}", ""
    if _charges(fleet, robot):
        return "charges", ""
    return (
        f"idle, and does not charge: {_why_no_charger(fleet, robot, wait)}" if wait else "idle",
        "",
    )


def _waits_for(fleet: ServerState, cell: Cell, other: Robot) -> str:
    """The other robot may have yet to come to the cell. A dwell that holds it for long is named."""
    layout = fleet.planning.floor.warehouse
    is_there = cell in layout.with_near(other.released_cells)
    words = f"waits for {other.name} to {'leave' if is_there else 'pass'} {layout.name(cell)}"
    if seconds_of_work(fleet, other) > PATIENCE_SECONDS or other.is_in_long_dwell:
        return f"{words}, after its {dwell_of(fleet, other)}"
    return words


def _finds_no_way(fleet: ServerState, robot: Robot, record: TaskRecord | None) -> str:
    errand = robot.errand
    if errand and not (record or robot.errand_is_on(robot.route)):
        cause = _in_the_way(fleet, robot, errand.cell, errand.is_to_charge)
        return f"finds no way to {fleet.planning.floor.warehouse.name(errand.cell)} yet: {cause}"
    stops = [stop.cell for stop in record.remaining] if record else []
    cause = obstruction(fleet, record) if record else ""
    return f"finds no way on: {cause or who_blocks(fleet, robot, stops) or UNPLANNED}"


def _why_no_charger(fleet: ServerState, robot: Robot, wait: Wait) -> str:
    if wait.cause is Cause.NO_WAY:
        where = fleet.planning.floor.warehouse.name(wait.charger)
        return f"it has found no way to {where}: {_in_the_way(fleet, robot, wait.charger, True)}"
    return _NO_CHARGER[wait.cause]


def _in_the_way(fleet: ServerState, robot: Robot, cell: Cell, docks: bool) -> str:
    """Why a robot with no task has no route to a cell."""
    roads = fleet.planning.roads
    if cell in roads.held:
        return f"it is held by {holder_of(fleet, cell)}"
    if roads.travel.time(robot.anchor, cell) == FOREVER:
        return f"{obstacles(fleet) or 'one-way lanes'} cut it off"
    return who_blocks(fleet, robot, [cell], docks) or UNPLANNED


def _charges(fleet: ServerState, robot: Robot) -> bool:
    return robot.is_charging and robot.anchor in fleet.planning.floor.chargers


def _door_at(fleet: ServerState, cells: Set[Cell | None]) -> str:
    layout = fleet.planning.floor.warehouse
    doors = (name for name, own in layout.gates.items() if not cells.isdisjoint(own))
    return next((gate_name(layout, name) for name in doors), "")


def _on_a_trip(fleet: ServerState, robot: Robot, trip: TaskRecord, at: int) -> str:
    layout, goal = fleet.planning.floor.warehouse, trip.remaining[0].cell
    where, order = layout.station_on(goal) or layout.name(goal), fleet.planning.order_of(robot)
    is_there = at > robot.reached and robot.route.action_at(at) is not None
    if not trip.served:
        return f"{'lifts' if is_there else 'fetches'} {trip.pod} at {where}"
    if len(trip.remaining) == 1:
        return (
            f"sets {trip.pod} down at {where}" if is_there else f"puts {trip.pod} away at {where}"
        )
    if not is_there:
        return f"brings {trip.pod} to {where} for task {order}"
    picker = ", until the picker is done" if fleet.waits_for_a_picker(robot) else ""
    return f"shows {trip.pod} at {where} for task {order}{picker}"


def _work(robot: Robot, record: TaskRecord, goal: str, at: int) -> str:
    task = f"cancelled task {record.task.id}" if record.cancelling else f"task {record.task.id}"
    action = robot.route.action_at(at) if at > robot.reached else None
    if record.cancelling and not record.served:
        return f"puts back {task} at {goal}, once the pickup that it was cleared for is over"
    if action and action.task:
        return f"{_WORK[action.kind]} {task} at {goal}"
    if not record.served:
        return f"fetches {task} at {goal}"
    return f"{'returns' if record.cancelling else 'carries'} {task} to {goal}"
