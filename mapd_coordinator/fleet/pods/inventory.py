"""The pods, and the storage cells that they stand on or are on their way to."""

from collections.abc import Iterable

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.pod import Handling, Pod, PodEvent
from mapd_coordinator.model.task import TaskRecord


class Inventory:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self._storage = fleet, fleet.planning.floor.storage
        self.pods = fleet.pods
        self.standing: dict[Cell, str] = {p.cell: p.name for p in self.pods.values() if p.stands}
        self.trip_of: dict[str, str] = {}
        """By pod, the id of its trip."""
        self.kept: dict[Cell, str] = {}
        """By cell, the pod whose trip ends there."""
        self._ends: dict[str, Cell] = {}
        self.misplaced = {p.name for p in self.pods.values() if self._is_misplaced(p)}
        """The pods that are in doubt, off the floor, or standing outside the storage."""
        self._in_passages: frozenset[Cell] | None = None
        self._walled_in: set[Cell] = set()

    def put(self, pod: Pod) -> None:
        if (old := self.pods.get(pod.name)) and self.standing.get(old.cell) == pod.name:
            del self.standing[old.cell]
        if pod.stands:
            self.standing[pod.cell] = pod.name
        (self.misplaced.add if self._is_misplaced(pod) else self.misplaced.discard)(pod.name)
        self.pods[pod.name] = self._fleet.storage.batch.pods[pod.name] = pod

    def handle(self, pod: Pod, handling: Handling, step: int, route_id: int = 0) -> None:
        """As `put`, with an entry in the pod's history."""
        self.put(pod)
        event = PodEvent(pod.name, handling, route_id, pod.cell, step)
        self._fleet.storage.batch.pod_events.append(event)

    def note_trip(self, trip: TaskRecord) -> None:
        self.kept.pop(self._ends.pop(trip.pod, -1), None)
        self.trip_of.pop(trip.pod, None)
        if not trip.finished:
            self.trip_of[trip.pod], self._ends[trip.pod] = trip.task.id, trip.task.delivery
            self.kept[trip.task.delivery] = trip.pod

    def taken_passages(self) -> frozenset[Cell]:
        passages = self._storage.passages
        return frozenset(cell for cell in passages if cell in self.standing or cell in self.kept)

    def walled_in(self) -> set[Cell]:
        if (taken := self.taken_passages()) != self._in_passages:
            self._in_passages, self._walled_in = taken, self._storage.walled_in(taken)
        return self._walled_in

    def in_the_way_of_loads(self) -> frozenset[Cell]:
        """The cells with pods that loaded robots could otherwise drive through."""
        astray = (self.pods[name] for name in self.misplaced)
        return self.taken_passages().union(pod.cell for pod in astray if pod.stands)

    def unavailable(self) -> Iterable[str]:
        """The pods that no robot can fetch until something is put right."""
        obstacles = self._fleet.planning.roads.obstacles
        yield from (name for name in self.misplaced if not self.is_known(self.pods[name]))
        yield from filter(None, map(self.standing.get, self.walled_in() | obstacles))

    @staticmethod
    def is_known(pod: Pod) -> bool:
        return not pod.in_doubt and (pod.stands or bool(pod.robot))

    def _is_misplaced(self, pod: Pod) -> bool:
        return not self.is_known(pod) or (pod.stands and not self._storage.cells[pod.cell])
