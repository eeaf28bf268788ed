"""Moves a stored fleet onto an edited floor. Cells keep their places in the map frame."""

from collections import defaultdict
from dataclasses import replace

from mapd_coordinator.fleet.storage.store import Batch, Controls, Snapshot
from mapd_coordinator.model.errand import ANY_CHARGER, Errand
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.relocation import Relocation
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Task, TaskRecord, problem_with_cells, stop_name
from mapd_coordinator.model.warehouse import PARKING, START, Cell, Warehouse


def is_edited(old: Warehouse, new: Warehouse) -> bool:
    """Whether two floors differ in a way that affects routes or tasks."""

    def layout(warehouse: Warehouse) -> object:
        grid = [row.replace(START, PARKING) for row in warehouse.grid]
        return grid, warehouse.cell_size, warehouse.origin, warehouse.one_way, warehouse.no_moves

    moved = any(new.stations.get(name, cell) != cell for name, cell in old.stations.items())
    return moved or layout(old) != layout(new) or old.tasks_anywhere > new.tasks_anywhere


class FloorEdit:
    """Raises `ValueError`, with the reason, if the robots cannot go on from where they are."""

    def __init__(self, old: Warehouse, new: Warehouse) -> None:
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
        for record in snapshot.records:
            robot = robots.get(record.robot)
            if robot and not robot.is_bound_to(record):
                record, robot.task, robot = record.requeued(), "", None
            batch.records[record.task.id] = self._record(record, robot)
        batch.robots = {name: self._robot(robot) for name, robot in robots.items()}
        batch.outsiders = {
            o.name: o._replace(cells=self._to.cells(o.cells)) for o in snapshot.outsiders
        }
        return batch

    def _robot(self, robot: Robot) -> Robot:
        floor, route, first = self._floor, robot.route, min(robot.rear, robot.reached)
        for sequence in range(first, robot.released + 1):
            cell = self._to.cell(old := route.cell_at(sequence))
            problem = "is off the map" if cell is None else None
            if cell is not None and sequence == robot.released:
                problem = floor.problem_with_start(cell)
            elif cell is not None and sequence >= robot.rear and not floor.drivable[cell]:
                problem = "is a shelf"
            if problem:
                raise ValueError(
                    f"{robot.name} holds {self._old.xy(old)}, which on the new map {problem}"
                )
        while first > route.first and self._to.cell(route.cell_at(first - 1)) is not None:
            first -= 1
        route = route.between(first, robot.released)
        robot.route = route._replace(cells=self._to.cells(route.cells))
        robot.revision, robot.revocable = robot.revision + 1, True
        robot.stray_cells = self._to.cells(robot.stray_cells)
        robot.errand = robot.errand and self._errand(robot.errand)
        return robot

    def _errand(self, errand: Errand) -> Errand | None:
        if errand.is_to_charge and not self._floor.chargers:
            return None
        cell = ANY_CHARGER if errand.cell == ANY_CHARGER else self._to.cell(errand.cell)
        return None if cell is None else errand._replace(cell=cell)

    def _record(self, record: TaskRecord, robot: Robot | None) -> TaskRecord:
        """Stops that no robot has been cleared for move with their stations; others stay put."""
        old, moved = record.task.stops, self._to.record(record)
        settled = len(record.served) + bool(robot and robot.working)
        if record.cancelling:
            settled = len(old)
        stops, problem = list(moved.task.stops), None
        for index, (cell, _) in enumerate(old):
            if index >= settled and (station := self._station(record.task, index)) is not None:
                stops[index] = stops[index]._replace(cell=station)
            elif self._to.cell(cell) is None and index < settled:
                moved = moved._replace(off_the_map=True)
            elif self._to.cell(cell) is None:
                problem = f"{stop_name(index, len(old))} {self._old.xy(cell)} is off the map"
        task = replace(moved.task, stops=tuple(stops))
        problem = problem or problem_with_cells(task, self._floor, settled)
        if record.cancelling and (moved.off_the_map or self._floor.problem_with_start(task.pickup)):
            problem = f"pickup {self._old.xy(old[0].cell)} is gone"
        moved = moved._replace(task=task)
        return moved.made_impossible(problem) if problem else moved

    def _station(self, task: Task, index: int) -> Cell | None:
        """The new cell of a stop's station, or None if the stop follows no station.

        A stop that was given as a cell may have meant any station on that cell, so it follows
        them only if they all go to the same place.
        """
        own = task.station_at(index)
        names = [own] if own else self._names_of[task.stops[index].cell]
        cells = {self._floor.warehouse.stations.get(name) for name in names}
        return cells.pop() if len(cells) == 1 else None

    def _controls(self, old: Controls) -> Controls:
        to, drivable = self._to.cell, self._floor.drivable
        return replace(
            old,
            closed=frozenset(filter(drivable.item, self._to.cells(old.closed))),
            cell_stamps={n: v for c, v in old.cell_stamps.items() if (n := to(c)) is not None},
            dead_chargers={
                n: v
                for c, v in old.dead_chargers.items()
                if (n := to(c)) is not None and n in self._floor.chargers
            },
        )
