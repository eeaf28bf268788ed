"""Chooses the landing that each lift is called to.

To the fleet a lift is one door on each level, a *landing*. Asking for a landing calls the car there
and holds it open. At most one landing of a lift is asked for at a time:

1. A robot comes near, so its landing is asked for. When that is open, the robot is released into
   the car.
2. The robot stands in the car. Now the landing of its next waypoint is asked for in place of the
   first, so the car closes and travels.
3. That landing opens, and the robot is released to it and onwards. It stays open until the robot
   has left.

The cells of a lift all conflict, so the reservation table already lets in one robot at a time.
"""

from collections.abc import Callable

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell, Lift
from mapd_coordinator.model.robot import Robot


def wanted_landing(
    fleet: ServerState, lift: Lift, is_near: Callable[[Robot, Cell, int], bool]
) -> Cell | None:
    """`is_near` says whether it is time to call the car for a robot's waypoint on a landing."""
    for visit in fleet.table.visits[lift.cells[0]]:
        robot = fleet.planning.by_number[visit.robot]
        if visit.cell not in lift.cells or visit.sequence < robot.rear:
            continue
        route, entry = robot.route, robot.route.entry_of(visit.sequence)
        if entry > robot.released:
            return visit.cell if is_near(robot, visit.cell, entry) else None
        if visit.next_cell not in lift.cells:
            return visit.cell
        if visit.sequence < robot.released:
            # The ride is over, so the robot's visit to the next landing decides.
            continue
        may_ride = robot.in_service and not fleet.controls.stopped
        stands = robot.reached == visit.sequence < route.last
        return visit.next_cell if stands and may_ride else visit.cell
    return None
