"""Puts pods where people say that they are: the map at first, and then an operator."""

from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.pods.trips import Trips
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Handling, Pod
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord


class Corrections:
    def __init__(self, fleet: ServerState, inventory: Inventory, trips: Trips) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._inventory, self._trips = inventory, trips

    def stock(self) -> None:
        """A new journal takes its pods from the map. From then on it knows where they are."""
        if not self._inventory.pods:
            for name, cell in self._planning.floor.warehouse.pods.items():
                self._inventory.handle(Pod(name, cell), Handling.PUT, self._planning.now)

    def set_place(self, name: str, cell: Cell) -> None:
        """Say where a pod really is. Raises `Refused` if it cannot be there."""
        planning, inventory = self._planning, self._inventory
        if (pod := inventory.pods.get(name)) is None:
            raise Refused(Code.UNKNOWN_POD, f"there is no pod {name[:80]!r}")
        trip = planning.records.get(inventory.trip_of.get(name, ""))
        robot = planning.robot_of(trip) if trip else None
        if trip and robot and robot.is_bound_to(trip):
            _check_can_give_up(robot, trip)
        if cell != OFF_THE_FLOOR and (problem := self._problem_with(name, cell)):
            raise Refused(Code.BAD_CELL, f"{planning.floor.warehouse.name(cell)} {problem}")
        if trip:
            self._trips.call_off(trip)
            self._trips.follow()
        inventory.handle(Pod(name, cell, demand=pod.demand), Handling.PUT, planning.now)
        if cell != OFF_THE_FLOOR:
            keep_out(self._fleet, [cell])

    def _problem_with(self, name: str, cell: Cell) -> str | None:
        planning, inventory = self._planning, self._inventory
        if (other := inventory.standing.get(cell, name)) != name:
            return f"has {other} on it; set that pod first"
        for robot in planning.robots.values():
            trip = planning.record_of(robot)
            is_other = trip and trip.pod != name and robot.is_bound_to(trip)
            if is_other and cell in robot.released_cells:
                return f"is released to {robot.name}, which has a load"
        return planning.floor.problem_with_start(cell)


def _check_can_give_up(robot: Robot, trip: TaskRecord) -> None:
    """A release is never taken back, so even a paused robot will still make a released lift."""
    if not trip.served:
        raise Refused(
            Code.TOO_LATE,
            f"{robot.name} has been cleared to lift {trip.pod}; let it try that and then pause "
            "it, or switch it off and remove it",
        )
    if robot.in_service:
        raise Refused(Code.TOO_LATE, f"{robot.name} is moving {trip.pod}; pause that robot first")
