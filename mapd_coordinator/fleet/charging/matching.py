"""Which of some robots goes to which free charger."""

import math

from mapd_coordinator.fleet.charging.outlook import Outlook, battery_of
from mapd_coordinator.fleet.robots.errands import set_errand
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.battery import LEVEL_STEP
from mapd_coordinator.model.errand import Errand, Purpose
from mapd_coordinator.model.pace import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.warehouse import Cell
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_PER_STEP_OF_RANGE = 0.15
"""Steps that a charger may wait longer for a robot that has one step less of range."""
_LEAD_TO_TOP_UP = 0.25
"""An idle robot takes the place of one that charges only if that has so much more."""
_CHANGEOVERS_OF_DOUBT = 10


class Matching:
    def __init__(self, fleet: ServerState, outlook: Outlook) -> None:
        self._fleet, self._planning, self._outlook = fleet, fleet.planning, outlook

    def send(
        self, robots: list[Robot], free: list[Cell], purpose: Purpose, most: float = math.inf
    ) -> None:
        """The pairs that waste least go first. The chargers that are given leave `free`."""
        pairs = sorted(
            (cost, robot.number, cell)
            for robot in robots
            for cell in free
            if (cost := self._cost(robot, cell, purpose)) is not None
        )
        for _, number, cell in pairs:
            robot = self._planning.by_number[number]
            if most > 0 and cell in free and not robot.has_charger:
                most -= 1
                free.remove(cell)
                self._give(robot, cell, purpose)

    def is_in_reach(self, robot: Robot, cell: Cell) -> bool:
        """Above its reserve, or else as near as any."""
        battery, way = battery_of(robot), self.way(robot, cell)
        need = (self._busy_for(robot) + way) * IN_TRAFFIC * battery.driving
        has_enough = need <= battery.level - LEVEL_STEP - self._fleet.settings.reserve
        home = self._planning.ranges.home(robot.pace).item(self._free_at(robot))
        return way < FOREVER and (has_enough or way <= home)

    def way(self, robot: Robot, cell: Cell) -> int:
        """The steps from the end of its task."""
        ticks = self._planning.roads.travel.time(self._free_at(robot), cell, robot.pace)
        return ticks // TICKS if ticks < FOREVER else FOREVER

    def _give(self, robot: Robot, cell: Cell, purpose: Purpose) -> None:
        if robot.errand and robot.errand.is_to_charge:
            purpose = robot.errand.purpose
        elif robot.errand:
            words = f"{robot.name} must charge, and does not go where it was sent"
            self._fleet.agenda.notices.append(words)
        set_errand(self._fleet, robot, Errand(purpose, cell))

    def _cost(self, robot: Robot, cell: Cell, purpose: Purpose) -> float | None:
        """None if this charger is not for this robot now."""
        planning, outlook = self._planning, self._outlook
        other = planning.by_number.get(planning.claims.ends.item(cell))
        if other and other is not robot and other.is_charging and other.battery:
            lead = other.battery.level - battery_of(robot).level
            if outlook.has_room(other) and lead < _LEAD_TO_TOP_UP * (purpose == Purpose.TOP_UP):
                return None
        wait = self._busy_for(robot)
        if wait > outlook.changeover or not self.is_in_reach(robot, cell):
            return None
        doubt = _CHANGEOVERS_OF_DOUBT * (cell in self._fleet.controls.dead_chargers)
        need = _PER_STEP_OF_RANGE * outlook.range_of(robot)
        return wait + self.way(robot, cell) + doubt * outlook.changeover + need

    def _busy_for(self, robot: Robot) -> int:
        if not robot.task:
            return 0
        if robot.number in self._planning.availability.stranded or not robot.in_service:
            return FOREVER
        return max(0, robot.route.done_at(robot.route.actions[-1].sequence) - self._planning.now)

    def _free_at(self, robot: Robot) -> Cell:
        record = self._planning.record_of(robot)
        return record.remaining[-1].cell if record else robot.anchor
