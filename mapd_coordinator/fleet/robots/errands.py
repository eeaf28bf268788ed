"""The start and the end of robots' errands."""

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.errand import ANY_CHARGER, Errand, Purpose
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import WaypointAction
from mapd_coordinator.model.warehouse import Cell


def set_errand(fleet: ServerState, robot: Robot, errand: Errand | None) -> None:
    """In place of any that it has. It finishes its task first."""
    stays_on = errand and errand.is_to_charge and errand.cell == robot.anchor
    if errand and stays_on and robot.is_charging and not robot.task:
        errand = errand._replace(docked=True)
    if not robot.task and robot.released < robot.route.last:
        stop_robot(fleet, robot)
    fleet.put_errand(robot, errand)


def errand_by_command(fleet: ServerState, name: str, cell: Cell) -> Errand:
    """To a cell, or to `ANY_CHARGER`. Raises `Refused` for one that the robot cannot run."""
    planning, robot = fleet.planning, fleet.planning.robots.get(name)
    if robot is None or robot.state in REMOVED:
        raise Refused(Code.INVALID, f"{name} is removed, or not in the fleet; resume it first")
    if cell != ANY_CHARGER:
        if problem := _problem_with_place(fleet, robot, cell):
            raise Refused(Code.BAD_CELL, f"{planning.floor.warehouse.xy(cell)} {problem}")
        return Errand(Purpose.VISIT, cell)
    if not planning.floor.chargers:
        raise Refused(Code.INVALID, "the map has no charger; mark parking cells as `c`")
    if robot.battery is None:
        raise Refused(
            Code.INVALID, f"{name} reports no battery level, so it is never sent to charge"
        )
    if robot.errand and robot.errand.is_to_charge:
        return robot.errand._replace(purpose=Purpose.FULL_CHARGE)
    return Errand(Purpose.FULL_CHARGE, ANY_CHARGER)


def confirm(fleet: ServerState, robot: Robot, action: WaypointAction) -> None:
    """A robot has done the work of a waypoint, which may be that of an errand since replaced."""
    errand, cell = robot.errand, robot.route.cell_at(action.sequence)
    if errand and (errand.cell, errand.action) == (cell, action.kind):
        fleet.put_errand(robot, errand._replace(docked=True) if errand.is_to_charge else None)


def review(fleet: ServerState, robot: Robot) -> None:
    """End the errand of a robot that is removed, or that was sent where it can no longer go."""
    errand, planning = robot.errand, fleet.planning
    if errand is None:
        return
    waits = robot.number in planning.availability.stranded and not (
        robot.task or errand.is_to_charge
    )
    if robot.state in REMOVED:
        set_errand(fleet, robot, None)
    elif waits and (problem := _problem_with_place(fleet, robot, errand.cell)):
        where = planning.floor.warehouse.xy(errand.cell)
        fleet.agenda.notices.append(f"{robot.name} no longer goes to {where}, which {problem}")
        set_errand(fleet, robot, None)


def _problem_with_place(fleet: ServerState, robot: Robot, cell: Cell) -> str | None:
    """What is only in the way may pass, so a robot waits for that."""
    planning = fleet.planning
    other = planning.by_number.get(planning.claims.ends.item(cell))
    if cell in planning.closed:
        return "is closed"
    if other and other is not robot and other.must_stay_to_charge(other.route):
        return f"is the charger of {other.name}"
    return planning.floor.problem_with_start(cell)
