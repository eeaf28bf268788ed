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
        name = planning.floor.warehouse.station_on(station) or planning.floor.warehouse.name(station)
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
        """Oldest first. Only suspects are looked at, so a long queue costs nothing."""
        planning, waiting = self._planning, self._waiting
        if self._held_up[0] != (moment := (planning.now, planning.roads.version, len(waiting.records))):
            if planning.roads.obstacles or any(r.task.robot for r in waiting.named.values()):
                suspects = self._one_of_each_kind()
            else:
                pods = {*self._inventory.unavailable(), *self._pods.maker.without_room}
                suspects = [order for pod in pods for order in waiting.of_pod(pod) if self.why(order)[1]]
            unique = {order.number: order for order in suspects}
            self._held_up = moment, [unique[number] for number in sorted(unique)]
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

    def _one_of_each_kind(self) -> list[TaskRecord]:
        """Orders with the same pods, station and robot are judged once."""
        verdicts: dict[object, Hindrance] = {}
        found = []
        for order in self._waiting.records.values():
            kind = order.task.pods, order.task.delivery, order.task.robot
            if kind not in verdicts:
                verdicts[kind] = self.why(order)[1]
            if verdicts[kind]:
                found.append(order)
        return found

    def _problem(self, name: str, station: Cell) -> str:
        """Why a pod cannot come to a station until something is put right; empty if it can."""
        planning, inventory = self._planning, self._inventory
        pod: Pod | None = inventory.pods.get(name)
        if pod is None or not inventory.is_known(pod):
            return f"the place of {name} is in doubt" if pod and pod.in_doubt else f"{name} is off the floor"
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
        if roads.regions[pod.cell] != roads.regions[station]:
            return f"no way leads from {where} to the station and back"
        return f"no storage cell is free for {name}" if name in self._pods.maker.without_room else ""

    def _obstacle_on(self, cell: Cell) -> str:
        if cell in self._planning.roads.held:
            return f"is held by {holder_of(self._fleet, cell)}"
        return "is closed"
