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
        if fleet.shut and fleet.shut.intersection(robot.cells_to_come):
            return HaltCause.DOOR
        return None
