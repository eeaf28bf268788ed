"""Where robots really stand: on a cell to join at, astray, or on the floor but not in the fleet."""

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell, Pose
from mapd_coordinator.model.robot import MAX_ROBOTS, Outsider, Robot


def problem_with_joining(fleet: ServerState, name: str, cell: Cell | None) -> str | None:
    planning = fleet.planning
    if cell is None:
        return "that is off the map"
    where = planning.floor.warehouse.name(cell)
    if problem := planning.floor.problem_with_start(cell):
        return f"{where} {problem}"
    if name not in planning.robots and len(planning.robots) >= planning.floor.parking.sum():
        return "there is no parking for another robot"
    for visit in fleet.table.visits[cell]:
        other = planning.by_number[visit.robot]
        just_left = visit.sequence < other.rear and visit.leave + planning.headway > planning.now
        if other.name != name and (just_left or visit.cell in other.released_cells):
            return f"{where} belongs to {other.name}"
    if others := [other for other in standing_on(fleet, {cell}) if other != name]:
        return f"{others[0]} stands on {where}"
    return None


def standing_on(fleet: ServerState, cells: set[Cell]) -> list[str]:
    """The robots that are on any of these cells without a release."""
    planning = fleet.planning
    members = (planning.by_number[n] for n in sorted(planning.availability.out_of_service))
    return [robot.name for robot in members if cells.intersection(robot.stray_cells)] + [
        each.name for each in fleet.outsiders.values() if cells.intersection(each.cells)
    ]


def misplacement(fleet: ServerState, robot: Robot, pose: Pose, level: str) -> str | None:
    """The fault to show if a robot is not on a cell that is released to it; otherwise None."""
    warehouse = fleet.planning.floor.warehouse
    if warehouse.is_on(robot.released_cells, pose, level):
        return None
    cell = warehouse.cell_under(pose, level or level_of(fleet, robot))
    where = "off the map" if cell is None else f"at {warehouse.name(cell)}"
    return (
        f"it stands {where} but belongs at {warehouse.name(robot.anchor)}; put it there, "
        "or switch it off, remove it and let it join anew"
    )


def level_of(fleet: ServerState, robot: Robot) -> str:
    """The level of a robot that does not report one."""
    return fleet.planning.floor.warehouse.level_of(robot.route.cell_at(robot.reached))


def note_stray_cells(fleet: ServerState, robot: Robot, pose: Pose | None, level: str) -> None:
    """Keep others out from under a faulty robot. With no pose, it is where it belongs."""
    under = _under(fleet, pose, level or level_of(fleet, robot)) if pose else ()
    cells = tuple(cell for cell in under if cell not in robot.released_cells)
    if cells != robot.stray_cells:
        robot.stray_cells = cells
        fleet.put_robot(robot)
        _make_way(fleet, cells)


def note_outsider(fleet: ServerState, name: str, pose: Pose, level: str, refusal: str) -> None:
    """Keep others out from under a robot that cannot join."""
    if name not in fleet.outsiders and len(fleet.outsiders) >= MAX_ROBOTS:
        raise Refused(Code.INVALID, f"{MAX_ROBOTS:,} robots are known outside the fleet already")
    before, cells = fleet.outsiders.get(name, Outsider(name)), _under(fleet, pose, level)
    if (cells, refusal) != (before.cells, before.refusal):
        fleet.put_outsider(before._replace(cells=cells, pose=pose, refusal=refusal))
        _make_way(fleet, cells)


def _under(fleet: ServerState, pose: Pose, level: str) -> tuple[Cell, ...]:
    warehouse = fleet.planning.floor.warehouse
    return warehouse.cells_blocked_by(pose, fleet.settings.robot_radius, level)


def _make_way(fleet: ServerState, cells: tuple[Cell, ...]) -> None:
    """Cut routes before these cells. A robot that has one released is halted instead."""
    keep_out(fleet, cells)
    fleet.agenda.to_dispatch.update(fleet.planning.robots)
    fleet.agenda.news = True
