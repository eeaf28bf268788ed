"""Applies events to robots' errands, by the table in `model/errand.py`."""

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.errand import ANY_CHARGER, Errand, ErrandEvent, Purpose, after
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import WaypointAction


def apply(fleet: ServerState, robot: Robot, event: ErrandEvent, new: Errand | None = None) -> None:
    """A robot with no task gives up the route that it has, unless it goes to the same place."""
    old, errand = robot.errand, after(robot.errand, event, new)
    if errand == old:
        return
    is_same_trip = old and errand and (old.cell, old.action) == (errand.cell, errand.action)
    goes_on = is_same_trip or event is ErrandEvent.ARRIVE
    if not (goes_on or robot.task) and robot.released < robot.route.last:
        stop_robot(fleet, robot)
    if errand and errand.is_to_charge and robot.is_docked_at(errand.cell):
        errand = after(errand, ErrandEvent.ARRIVE)
    fleet.put_errand(robot, errand)


def command(fleet: ServerState, name: str, cell: Cell) -> None:
    """Send a robot to a cell, or to `ANY_CHARGER`. Raises `Refused` if it cannot go."""
    planning, robot = fleet.planning, fleet.planning.robots.get(name)
    if robot is None or robot.state in REMOVED:
        raise Refused(Code.INVALID, f"{name} is removed, or not in the fleet; resume it first")
    if cell != ANY_CHARGER:
        if problem := _problem_with_place(fleet, robot, cell):
            raise Refused(Code.BAD_CELL, f"{planning.floor.warehouse.name(cell)} {problem}")
        apply(fleet, robot, ErrandEvent.SEND, Errand(Purpose.VISIT, cell))
    elif not planning.floor.chargers:
        why = planning.floor.why_no_charger or "the map has no charger; mark parking cells as `c`"
        raise Refused(Code.INVALID, why)
    elif robot.battery is None:
        raise Refused(
            Code.INVALID, f"{name} reports no battery level, so it is never sent to charge"
        )
    else:
        apply(fleet, robot, ErrandEvent.TELL)


def confirm(fleet: ServerState, robot: Robot, action: WaypointAction) -> None:
    """A robot has done the work of a waypoint, which may be left over from an earlier errand."""
    errand, cell = robot.errand, robot.route.cell_at(action.sequence)
    if errand is None or robot.task or (errand.cell, errand.action) != (cell, action.kind):
        return
    if robot.is_docked_at(cell) or not errand.is_to_charge:
        apply(fleet, robot, ErrandEvent.ARRIVE)


def review(fleet: ServerState, robot: Robot) -> None:
    """Apply the events that hold for a robot now, apart from those of the charging schedule."""
    errand, planning = robot.errand, fleet.planning
    if errand is None:
        is_idle = (
            robot.in_service and robot.state not in REMOVED and robot.is_docked_at(robot.anchor)
        )
        if (
            is_idle
            and robot.anchor not in planning.floor.chargers
            and planning.roads.open[robot.anchor]
        ):
            # An edit of the floor has taken its charger. A further waypoint ends a driver's charge.
            apply(fleet, robot, ErrandEvent.SEND, Errand(Purpose.VISIT, robot.anchor))
    elif robot.state in REMOVED:
        apply(fleet, robot, ErrandEvent.QUIT)
    elif errand.docked and not robot.is_docked_at(errand.cell):
        apply(fleet, robot, ErrandEvent.UNDOCK)
    elif (
        robot.number in planning.availability.stranded
        and not (robot.task or errand.is_to_charge)
        and (problem := _problem_with_place(fleet, robot, errand.cell))
    ):
        where = planning.floor.warehouse.name(errand.cell)
        fleet.agenda.notices.append(f"{robot.name} no longer goes to {where}, which {problem}")
        apply(fleet, robot, ErrandEvent.LOSE)


def _problem_with_place(fleet: ServerState, robot: Robot, cell: Cell) -> str | None:
    """Why a robot cannot be sent to a cell. An obstacle on the way is no reason: it may clear."""
    planning = fleet.planning
    other = planning.by_number.get(planning.claims.ends.item(cell))
    if cell in planning.closed:
        return "is closed"
    if other and other is not robot and other.must_stay_to_charge(other.route):
        return f"is the charger of {other.name}"
    return planning.floor.problem_with_start(cell)
