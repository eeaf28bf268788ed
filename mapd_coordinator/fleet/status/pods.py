"""Says why an order for a pod waits, and what is wrong with pods."""

from collections.abc import Iterator

from mapd_coordinator.fleet.pods.pods import Pods
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.hindrances import Hindrance, Hindrances
from mapd_coordinator.fleet.status.tasks import holder_of
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Pod
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.task import TaskRecord

_NAMED = 5


class PodReasons:
    """For the orders that are on no trip. An order on a trip waits for what its trip waits for."""

    def __init__(self, fleet: ServerState, pods: Pods, hindrances: Hindrances) -> None:
        self._fleet, self._planning, self._hindrances = fleet, fleet.planning, hindrances
        self._pods, self._inventory, self._waiting = pods, pods.inventory, pods.trips.waiting
        self._held_up: tuple[object, list[TaskRecord]] = None, []

    def trip_of(self, order: TaskRecord) -> TaskRecord | None:
        return self._planning.records.get(self._pods.trips.trip_for.get(order.task.id, ""))

    def why(self, order: TaskRecord) -> tuple[str, Hindrance]:
        planning, task = self._planning, order.task
        owner, station = planning.robots.get(task.robot), task.delivery
        name = planning.floor.warehouse.station_on(station) or planning.floor.warehouse.name(
            station
        )
        if len(planning.availability.out_of_service) == len(planning.robots):
            return "no robot is in service", Hindrance.NO_ROBOT
        if task.robot and (owner is None or owner.state in REMOVED):
            words = f"it is for {task.robot}, which is removed or not in the fleet"
            return words, Hindrance.OWN_ROBOT_GONE
        if owner and not owner.in_service:
            words = f"it is for {owner.name}, which is {owner.condition.name.lower()}"
            return words, Hindrance.OWN_ROBOT_OUT_OF_SERVICE
        if not planning.roads.open[station]:
            return f"the station {name} {self._obstacle_on(station)}", Hindrance.OBSTRUCTED
        problems = [self._problem(pod, station) for pod in task.pods]
        if all(problems):
            return problems[0], Hindrance.NO_POD
        if self._fleet.controls.stopped:
            return "the fleet-wide stop is on", Hindrance.NONE
        if all(pod in self._inventory.trip_of for pod in task.pods):
            return f"{task.pods[0]} is on a trip for other orders", Hindrance.NONE
        if owner and owner.number not in planning.availability.free:
            return f"it is for {owner.name}, which is busy", Hindrance.NONE
        return f"it waits its turn at {name}", Hindrance.NONE

    def held_up(self) -> list[TaskRecord]:
        """The orders on no trip that wait for more than their turn, oldest first.

        So that a long queue costs little, only the orders whose pod, station or robot may have a
        problem are looked at.
        """
        planning, waiting = self._planning, self._waiting
        if self._held_up[0] != (moment := (planning.now, planning.roads.version)):
            found = {order.number: order for order in self._suspects() if self.why(order)[1]}
            has_robots = len(planning.availability.out_of_service) < len(planning.robots)
            for cell, line in waiting.at_station.items():
                if not (has_robots and planning.roads.open[cell]):
                    found |= {number: waiting.records[name] for _, number, name in line}
            self._held_up = moment, [found[number] for number in sorted(found)]
        return [order for order in self._held_up[1] if order.task.id in waiting.records]

    def alerts(self) -> Iterator[str]:
        inventory, place = self._inventory, self._planning.floor.warehouse.name
        doubtful = sorted(name for name in inventory.misplaced if inventory.pods[name].in_doubt)
        for name in doubtful[:_NAMED]:
            cell = inventory.pods[name].cell
            last = "" if cell == OFF_THE_FLOOR else f" was last at {place(cell)}, and"
            yield f"{name}{last} is not used until `mapd pod set` says where it is"
        if len(doubtful) > _NAMED:
            yield f"the places of {len(doubtful) - _NAMED} more pods are in doubt"
        for name in sorted(inventory.misplaced & self._pods.maker.without_room)[:_NAMED]:
            where = place(inventory.pods[name].cell)
            yield f"{name} stands at {where}, because no storage cell is free for it"

    def _suspects(self) -> Iterator[TaskRecord]:
        planning, inventory, waiting = self._planning, self._inventory, self._waiting
        pods = {*inventory.unavailable(), *self._pods.maker.without_room}
        pods |= {trip.pod for trip in self._hindrances.held_up(len(inventory.trip_of))[0]}
        if planning.roads.obstacles:
            regions = planning.roads.regions
            served = {regions.item(cell) for cell in waiting.at_station} - {-1}
            pods |= {n for cell, n in inventory.standing.items() if served - {regions.item(cell)}}
        pods |= inventory.cut_off_from_any(waiting.at_station)
        for pod in pods:
            yield from waiting.of_pod(pod)
        yield from waiting.for_one_robot.values()

    def _problem(self, name: str, station: Cell) -> str:
        """Why a pod cannot come to a station until something is put right; empty if it can."""
        planning, inventory = self._planning, self._inventory
        pod: Pod | None = inventory.pods.get(name)
        if pod is None or not inventory.is_known(pod):
            return (
                f"the place of {name} is in doubt"
                if pod and pod.in_doubt
                else f"{name} is off the floor"
            )
        if trip := planning.records.get(inventory.trip_of.get(name, "")):
            robot = planning.robot_of(trip)
            if robot and not robot.in_service:
                return f"{name} is stuck on {robot.name}, which is {robot.condition.name.lower()}"
            return f"{name}'s trip is held up" if self._hindrances.of(trip) else ""
        where, roads = f"{name} at {planning.floor.warehouse.name(pod.cell)}", planning.roads
        if not roads.open[pod.cell]:
            return f"the cell of {where} {self._obstacle_on(pod.cell)}"
        if pod.cell in planning.floor.storage.passages and pod.cell in inventory.walled_in():
            return f"{where} is walled in by other pods"
        is_joined = roads.regions[pod.cell] == roads.regions[station]
        if not (is_joined and inventory.can_bring(name, station)):
            return f"no way leads from {where} to the station and back"
        return (
            f"no storage cell is free for {name}" if name in self._pods.maker.without_room else ""
        )

    def _obstacle_on(self, cell: Cell) -> str:
        if cell in self._planning.roads.held:
            return f"is held by {holder_of(self._fleet, cell)}"
        return "is closed"
