"""Notices a charger that does not charge, and a battery that takes no more."""

from typing import NamedTuple

from mapd_coordinator.fleet.charging.levels import Levels
from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.model.battery import FULL_ENOUGH, LEVEL_STEP
from mapd_coordinator.model.errand import ErrandEvent
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot

_LEAST_PATIENCE_SECONDS, _RISES_AWAITED = 20.0, 3
"""A level must rise within the longer of these seconds and the time for so many `LEVEL_STEP`s."""
_AVOIDED_SECONDS = 600.0


class _Rise(NamedTuple):
    """When a robot on a charger last gained, and the rate that was expected of it then."""

    level: float
    clock: float
    rate: float


class ChargerWatch:
    def __init__(self, fleet: ServerState, levels: Levels) -> None:
        self._fleet, self._levels = fleet, levels
        self._rises: dict[Cell, tuple[int, _Rise]] = {}
        """By charger, the route id of the robot that charges there, and that robot's last rise."""

    def hear(self, robot: Robot, level: float) -> None:
        fleet, clock, cell = self._fleet, self._fleet.totals.clock, robot.anchor
        if cell not in fleet.planning.floor.chargers:
            return
        route_id, rise = self._rises.pop(cell, (0, None))
        if cell in fleet.planning.closed or not (
            robot.is_charging and robot.in_service and robot.battery
        ):
            return
        if route_id != robot.route_id:
            rise = None
        elif rise and level >= rise.level + LEVEL_STEP / 2:
            rise = None
            if fleet.controls.dead_chargers.pop(cell, None) is not None:
                fleet.put_controls()
        rise = rise or _Rise(level, clock, robot.battery.charging)
        self._rises[cell] = robot.route_id, rise
        least = _LEAST_PATIENCE_SECONDS / fleet.step_seconds
        if clock - rise.clock <= max(least, _RISES_AWAITED * LEVEL_STEP / rise.rate):
            return
        if level < FULL_ENOUGH:
            self._levels.forget_charging(robot, level, rise.rate)
            self._avoid(cell, f"{robot.name}'s battery has not risen there")
        else:
            self._levels.note_full(robot, level)
            errands.apply(fleet, robot, ErrandEvent.STOP)

    def docked(self, robot: Robot, error: str) -> None:
        """A robot has confirmed the start of a charge, or says why it could not start."""
        self._rises.pop(robot.anchor, None)
        if error:
            self._avoid(robot.anchor, f"{robot.name} cannot start to charge there: {error}")
        else:
            self._fleet.totals.charges += 1

    def review(self) -> None:
        """Let the chargers that have been avoided for long enough be tried again."""
        fleet, dead = self._fleet, self._fleet.controls.dead_chargers
        if due := [cell for cell, until in dead.items() if 0 < until <= fleet.planning.now]:
            dead |= dict.fromkeys(due, 0)
            fleet.put_controls()

    def _avoid(self, cell: Cell, why: str) -> None:
        fleet, planning = self._fleet, self._fleet.planning
        steps = int(_AVOIDED_SECONDS / fleet.step_seconds)
        fleet.controls.dead_chargers[cell] = planning.now + steps
        fleet.put_controls()
        keep_out(fleet, [cell])
        fleet.agenda.notices.append(
            f"the charger at {planning.floor.warehouse.name(cell)} is avoided: {why}"
        )
