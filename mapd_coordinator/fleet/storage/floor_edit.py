"""Moves a stored fleet onto an edited floor. Cells keep their places in the map frame."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from mapd_coordinator.fleet.storage.store import Batch, Controls, Snapshot
from mapd_coordinator.model.errand import ANY_CHARGER, Errand
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import PARKING, START, Cell, Layout, Pose
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Handling, Pod, PodEvent
from mapd_coordinator.model.relocation import Relocation
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.task import (
    Cause,
    Task,
    TaskRecord,
    TaskState,
    problem_with_cells,
    stop_name,
)
from mapd_coordinator.model.warehouse import Warehouse


def is_edited(old: Layout, new: Layout) -> bool:
    """Whether two floors differ in a way that affects routes or tasks."""

    def layout(warehouse: Layout) -> object:
        if isinstance(warehouse, Roadmap):
            marks = warehouse.marks.replace(START, PARKING)
            sizes = warehouse.cell_size, warehouse.lane_width, warehouse.whole_edges
            return warehouse.nodes, warehouse.edges, warehouse.lifts, warehouse.blocks, marks, sizes
        assert isinstance(warehouse, Warehouse)
        grid = [row.replace(START, PARKING) for row in warehouse.grid]
        return grid, warehouse.cell_size, warehouse.origin, warehouse.one_way, warehouse.no_moves

    moved = any(new.stations.get(name, cell) != cell for name, cell in old.stations.items())
    return moved or layout(old) != layout(new) or old.tasks_anywhere > new.tasks_anywhere


def _settled(record: TaskRecord, robot: Robot | None) -> int:
    """How many of a task's stops are done, or released to its robot."""
    return len(record.served) + bool(robot and robot.working)


def _orders_being_served(records: list[TaskRecord], robots: dict[str, Robot]) -> Iterator[str]:
    """The ids of the orders for pods whose visits are released to a robot."""
    for trip in records:
        if trip.is_trip and trip.served:
            yield from trip.orders[: _settled(trip, robots.get(trip.robot)) - 1]


class FloorEdit:
    """Raises `ValueError`, with the reason, if the robots cannot go on from where they are."""

    def __init__(self, old: Layout, new: Layout) -> None:
        self._old, self._floor = old, Floor(new)
        self._to = Relocation(old, new)
        self._names_of: defaultdict[Cell, list[str]] = defaultdict(list)
        """The stations on each cell of the old floor."""
        for name, cell in old.stations.items():
            self._names_of[cell].append(name)

    def changes(self, snapshot: Snapshot) -> Batch:
        """Cut each route at its last released waypoint, and mark the tasks that must now fail."""
        if len(snapshot.robots) > (parking := int(self._floor.parking.sum())):
            raise ValueError(
                f"its {len(snapshot.robots)} robots need parking, and there is {parking}"
            )
        batch = Batch(controls=self._controls(snapshot.controls))
        robots = {robot.name: robot for robot in snapshot.robots}
        at_their_stations = set(_orders_being_served(snapshot.records, robots))
        for record in snapshot.records:
            robot = None if record.task.pods else robots.get(record.robot)
            if robot and not robot.is_bound_to(record):
                record, robot.task, robot = record.requeued(), "", None
            if record.is_trip:
                batch.trips[record.task.id] = self._trip(record, robot)
            elif record.task.pods:
                settled = int(record.task.id in at_their_stations)
                batch.records[record.task.id] = self._record(record, settled)
            else:
                batch.records[record.task.id] = self._record(record, _settled(record, robot))
        self._move_pods(snapshot.pods, int(snapshot.totals.clock), batch)
        self._check_new_pods(snapshot, batch)
        batch.robots = {name: self._robot(robot) for name, robot in robots.items()}
        self._check_apart(robots.values())
        self._drop_conflicting_history(list(robots.values()))
        batch.outsiders = {each.name: self._outsider(each) for each in snapshot.outsiders}
        return batch

    def _covering(self, cells: Iterable[Cell]) -> tuple[Cell, ...]:
        """The new cells that robots must keep out of, to keep clear of these old cells.

        When a roadmap's node moves, so do all cells along its edges. The cells that are now
        nearest then stand in for those that are gone.
        """
        old, new, found = self._old, self._floor.warehouse, list[Cell]()
        for cell in cells:
            if (same := self._to.cell(cell)) is not None:
                found.append(same)
            elif isinstance(new, Roadmap):
                pose = Pose(*old.centre(cell))
                found += new.cells_under(pose, new.lane_width / 2, old.level_of(cell))
                if (moved := new.cell_of_node.get(old.node_id(cell))) is not None:
                    found.append(moved)
        return tuple(dict.fromkeys(found))

    def _outsider(self, outsider: Outsider) -> Outsider:
        """It may be switched off, so its last pose must say which cells it blocks now."""
        new, cells, pose = self._floor.warehouse, outsider.cells, outsider.pose
        if not (isinstance(new, Roadmap) and cells and pose):
            return outsider._replace(cells=self._to.cells(cells))
        level = self._old.level_of(cells[0])
        return outsider._replace(cells=new.cells_blocked_by(pose, new.lane_width / 2, level))

    def _robot(self, robot: Robot) -> Robot:
        floor, route, first = self._floor, robot.route, min(robot.rear, robot.reached)
        for sequence in range(first, robot.released + 1):
            cell = self._to.cell(old := route.cell_at(sequence))
            problem = "is off the map" if cell is None else None
            if cell is not None and sequence == robot.released:
                problem = floor.problem_with_start(cell)
            elif cell is not None and sequence >= robot.rear and not floor.drivable[cell]:
                problem = "is a shelf"
            if cell is not None and sequence >= robot.rear:
                problem = problem or self._problem_with_lift(old, cell)
            if problem:
                raise ValueError(
                    f"{robot.name} holds {self._old.name(old)}, which on the new map {problem}"
                )
            if sequence > first and not self._keeps_move(route.cell_at(sequence - 1), old):
                way = f"{self._old.name(route.cell_at(sequence - 1))} to {self._old.name(old)}"
                raise ValueError(f"{robot.name} drives from {way}, which the new map has changed")
        while first > route.first and self._to.cell(route.cell_at(first - 1)) is not None:
            first -= 1
        route = route.between(first, robot.released)
        robot.route = route._replace(cells=self._to.cells(route.cells))
        robot.revision, robot.revocable = robot.revision + 1, True
        robot.stray_cells = self._covering(robot.stray_cells)
        robot.errand = robot.errand and self._errand(robot.errand)
        return robot

    def _problem_with_lift(self, old: Cell, new: Cell) -> str | None:
        """The car may be between two levels, so its robot must go on waiting for a landing."""
        if self._old.lift_at(old) and not self._floor.warehouse.lift_at(new):
            return "is in no lift"
        return None

    def _keeps_move(self, cell: Cell, to: Cell) -> bool:
        """On a grid, a move is the same wherever both of its cells are."""
        new, (start, end) = self._floor.warehouse, self._to.cells((cell, to))
        if cell == to or not isinstance(new, Roadmap):
            return True
        has_same_shape = new.way(start, end).through == self._old.way(cell, to).through
        return end in new.exits[start] and has_same_shape

    def _check_apart(self, robots: Iterable[Robot]) -> None:
        """A new block, or a wider lane, may make the cells that two robots hold conflict."""
        layout, holders = self._floor.warehouse, dict[Cell, str]()
        for robot in robots if layout.near else ():
            for cell in sorted(layout.with_near(robot.released_cells) & holders.keys()):
                other, where = holders[cell], layout.name(cell)
                raise ValueError(f"{robot.name} would be too close to {other}, which holds {where}")
            holders |= dict.fromkeys(robot.released_cells, robot.name)

    def _drop_conflicting_history(self, robots: list[Robot]) -> None:
        """Forget the waypoints behind a robot if they now conflict with another robot's cells.

        The reservation table would show the two robots as meeting, and allow the other no route.
        """
        near = self._floor.warehouse.near
        holders = {cell: robot for robot in robots for cell in robot.released_cells}
        for robot in robots if near else ():
            route, first = robot.route, min(robot.rear, robot.reached)
            behind = route.cells[: first - route.first]
            beside = (other for cell in behind for other in near.get(cell, ()))
            if any(holders.get(cell, robot) is not robot for cell in beside):
                robot.route = route.between(first, route.last)

    def _errand(self, errand: Errand) -> Errand | None:
        if errand.is_to_charge and not self._floor.chargers:
            return None
        cell = ANY_CHARGER if errand.cell == ANY_CHARGER else self._to.cell(errand.cell)
        return None if cell is None else errand._replace(cell=cell)

    def _record(self, record: TaskRecord, settled: int) -> TaskRecord:
        """The first `settled` stops stay where they are. The others move with their stations."""
        old, moved = record.task.stops, self._to.record(record)
        if record.cancelling:
            settled = len(old)
        stops, problem = list(moved.task.stops), None
        for index, (cell, _) in enumerate(old):
            if index >= settled and (station := self._station(record.task, index)) is not None:
                stops[index] = stops[index]._replace(cell=station)
            elif self._to.cell(cell) is None and index < settled:
                moved = moved._replace(off_the_map=True)
            elif self._to.cell(cell) is None:
                problem = f"{stop_name(index, len(old))} {self._old.name(cell)} is off the map"
        task = replace(moved.task, stops=tuple(stops))
        problem = problem or problem_with_cells(task, self._floor, settled)
        if record.cancelling and (moved.off_the_map or self._floor.problem_with_start(task.pickup)):
            problem = f"pickup {self._old.name(old[0].cell)} is gone"
        moved = moved._replace(task=task)
        return moved.made_impossible(problem) if problem else moved

    def _trip(self, trip: TaskRecord, robot: Robot | None) -> TaskRecord:
        """A trip that has not begun is made anew. The server mends the others when it starts."""
        if robot is None:
            return trip._replace(state=TaskState.CANCELLED)
        return self._record(trip, _settled(trip, robot))._replace(reason="", cause=Cause.OTHER)

    def _move_pods(self, pods: list[Pod], step: int, batch: Batch) -> None:
        """A pod whose cell is no storage any more is in doubt. New storage brings its own pods."""
        new, to = self._floor.warehouse, self._to
        for pod in pods:
            cell = None if pod.cell == OFF_THE_FLOOR else to.cell(pod.cell)
            is_lost = cell is None or not self._floor.drivable[cell]
            if pod.stands and (
                cell is None or (self._old.storage[pod.cell] and not new.storage[cell])
            ):
                pod = pod._replace(in_doubt=True)
                batch.pod_events.append(PodEvent(pod.name, Handling.PUT, 0, OFF_THE_FLOOR, step))
            batch.pods[pod.name] = pod._replace(
                cell=OFF_THE_FLOOR if is_lost or cell is None else cell
            )
        known = {pod.cell for pod in batch.pods.values()}
        if pods:
            known.update(to.cells(np.flatnonzero(self._old.storage).tolist()))
        for wanted, cell in new.pods.items():
            if cell not in known:
                names = (wanted if n == 1 else f"{wanted}#{n}" for n in count(1))
                name = next(name for name in names if name not in batch.pods)
                batch.pods[name] = Pod(name, cell)
                batch.pod_events.append(PodEvent(name, Handling.PUT, 0, cell, step))

    def _check_new_pods(self, snapshot: Snapshot, batch: Batch) -> None:
        """A release cannot be taken back, so no pod may appear where a load is released to."""
        old = {pod.name for pod in snapshot.pods}
        new = {pod.cell: name for name, pod in batch.pods.items() if name not in old}
        records = {record.task.id: record for record in snapshot.records}
        for robot in snapshot.robots:
            if not (robot.task and robot.is_bound_to(records[robot.task])):
                continue
            for cell in robot.released_cells:
                if (there := self._to.cell(cell)) in new:
                    raise ValueError(
                        f"{robot.name} has a load and holds {self._old.name(cell)}, "
                        f"which on the new map has {new[there]} on it"
                    )

    def _station(self, task: Task, index: int) -> Cell | None:
        """The new cell of a stop's station, or None if the stop follows no station.

        A stop that was given as a cell may have meant any station on that cell, so it follows
        them only if they all go to the same place.
        """
        own = task.station_at(index)
        cell = task.stops[index].cell
        names = [own] if own else self._names_of[cell] or [self._old.node_id(cell)]
        cells = set(map(self._floor.warehouse.named, names))
        return cells.pop() if len(cells) == 1 else None

    def _controls(self, old: Controls) -> Controls:
        to, drivable = self._to.cell, self._floor.drivable
        return replace(
            old,
            closed=frozenset(filter(drivable.item, self._covering(old.closed))),
            cell_stamps={n: v for c, v in old.cell_stamps.items() if (n := to(c)) is not None},
            dead_chargers={
                n: v
                for c, v in old.dead_chargers.items()
                if (n := to(c)) is not None and n in self._floor.chargers
            },
        )
