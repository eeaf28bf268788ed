"""Which robots must brake at once, although the cells ahead are released to them."""

from enum import Enum, auto

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import PAUSED, Condition


class HaltCause(Enum):
    FLEET_STOP = auto()
    PAUSE = auto()
    REMOVAL = auto()
    INTRUDER = auto()
    """A robot stands on a cell that it has no release for, and which this robot holds."""
    DOOR = auto()


def shut_ahead(fleet: ServerState, robot: Robot) -> set[Cell]:
    """The cells of the doors that a robot is released through, and that may be shut.

    A robot drives on out of a door that it is in. But it halts in a lift, whose car may have left.
    """
    ahead = robot.cells_to_come
    shut, lift_at = fleet.shut.intersection(ahead), fleet.planning.floor.warehouse.lift_at
    here = robot.route.cell_at(max(robot.reached, robot.rear))
    onward = next((cell for cell in ahead if cell != here), here)
    if here in fleet.shut and lift_at(here) not in ("", lift_at(onward)):
        shut.add(here)
    return shut


class Halting:
    """It looks at the floor once, so make a new one after any change."""

    def __init__(self, fleet: ServerState) -> None:
        self._fleet, planning = fleet, fleet.planning
        out = (planning.by_number[number] for number in planning.availability.out_of_service)
        self._intruded: frozenset[Cell] = planning.under_outsiders.union(
            *(robot.stray_cells for robot in out)
        )

    def cause(self, robot: Robot) -> HaltCause | None:
        fleet = self._fleet
        if fleet.controls.stopped:
            return HaltCause.FLEET_STOP
        if robot.state in PAUSED:
            return HaltCause.PAUSE
        if robot.condition == Condition.RETIRED:
            return HaltCause.REMOVAL
        if self._intruded and self._intruded & robot.held_cells:
            return HaltCause.INTRUDER
        if fleet.shut and shut_ahead(fleet, robot):
            return HaltCause.DOOR
        return None
