"""The pods, and the storage cells that they stand on or are on their way to."""

from collections.abc import Iterable

import numpy as np

from mapd_coordinator.fleet.pods.load_ways import LoadWays
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell, Mask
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
        self._emptied: dict[Cell, int] = {}
        """By cell, the step of the last lift there."""
        self.misplaced = {p.name for p in self.pods.values() if self._is_misplaced(p)}
        """The pods that are in doubt, off the floor, or standing outside the storage."""
        self._in_passages: frozenset[Cell] | None = None
        self._walled_in: set[Cell] = set()
        self._ways: tuple[object, LoadWays] | None = None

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
        if handling == Handling.LIFT:
            self._emptied[pod.cell] = step
        elif handling == Handling.PUT:
            # A lift is recorded at its planned step, which is still ahead if the robot was early.
            # The history must not show this pod on the cell before the other has left it.
            step = max(step, self._emptied.get(pod.cell, 0))
        event = PodEvent(pod.name, handling, route_id, pod.cell, step)
        self._fleet.storage.batch.pod_events.append(event)

    def note_trip(self, trip: TaskRecord) -> None:
        self.kept.pop(self._ends.pop(trip.pod, -1), None)
        self.trip_of.pop(trip.pod, None)
        if not trip.finished:
            self.trip_of[trip.pod], self._ends[trip.pod] = trip.task.id, trip.task.delivery
            self.kept[trip.task.delivery] = trip.pod

    def taken_passages(self) -> frozenset[Cell]:
        """The passages (see `model.storage`) on which a pod stands, or at which a trip ends."""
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

    @property
    def has_obstacles(self) -> bool:
        """Whether anything but the pods in the storage may be in the way of a loaded robot."""
        return bool(self._fleet.planning.roads.obstacles or self.misplaced)

    def can_bring(self, name: str, station: Cell) -> bool:
        """Whether the obstacles leave a way for a pod, from where it is now to a station."""
        if not self.has_obstacles:
            return True
        planning, pod = self._fleet.planning, self.pods[name]
        robot = planning.robots.get(pod.robot)
        starts = self._load_ways().starts_for(station)
        return bool(planning.roads.open[station] and starts[robot.anchor if robot else pod.cell])

    def cut_off_from_any(self, stations: Iterable[Cell]) -> set[str]:
        """The standing pods that the obstacles keep from at least one of these open stations."""
        if not self.has_obstacles:
            return set()
        is_open = self._fleet.planning.roads.open
        has_ways = np.ones(len(is_open), bool)
        for station in filter(is_open.item, stations):
            has_ways &= self._load_ways().starts_for(station)
        return {name for cell, name in self.standing.items() if not has_ways[cell]}

    def within_reach(self, start: Cell) -> Mask:
        """The cells to which the obstacles let a pod be carried from `start`."""
        floor = self._fleet.planning.floor
        if floor.in_reach[start] and not self.has_obstacles:
            return floor.drivable
        return self._load_ways().ends_for(start)

    def _load_ways(self) -> LoadWays:
        planning = self._fleet.planning
        obstacles = planning.roads.version, planning.pod_cells
        if self._ways is None or self._ways[0] != obstacles:
            self._ways = obstacles, LoadWays(planning)
        return self._ways[1]

    def unavailable(self) -> Iterable[str]:
        """The pods that no robot can fetch until something is put right."""
        obstacles = self._fleet.planning.roads.obstacles
        yield from (name for name in self.misplaced if not self.is_known(self.pods[name]))
        yield from filter(None, map(self.standing.get, self.walled_in() | obstacles))

    @staticmethod
    def is_known(pod: Pod) -> bool:
        """Whether the pod is on the floor or on a robot, and its place is not in doubt."""
        return not pod.in_doubt and (pod.stands or bool(pod.robot))

    def _is_misplaced(self, pod: Pod) -> bool:
        return not self.is_known(pod) or (pod.stands and not self._storage.cells[pod.cell])
