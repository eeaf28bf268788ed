"""What may be placed where, and the floor that a placement makes."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapd_coordinator.formats.maps.layout_check import check_layout, check_starts
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.endpoints import beside, shelves
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import ANY_PARKING, FREE, TASK_CELL, Cell, Mask
from mapd_coordinator.model.motion import wrap
from mapd_coordinator.model.warehouse import ARROWS, Warehouse


class Placement(NamedTuple):
    stations: tuple[Cell, ...]
    """Of those that may move."""
    parking: tuple[Cell, ...]
    """Each keeps its mark, and so stays a start or a charger."""


class Site:
    """`fixed` are the cells that orders call at, other than by the name of a movable station."""

    def __init__(
        self, warehouse: Warehouse, movable: Sequence[str], fixed: Collection[Cell]
    ) -> None:
        self.warehouse, self.movable, floor = warehouse, movable, Floor(warehouse)
        self._marks = "".join(warehouse.grid)
        usable = np.flatnonzero(floor.parking).tolist()
        parking = tuple(cell for cell in usable if cell not in fixed)
        self.original = Placement(tuple(warehouse.stations[name] for name in movable), parking)
        self.parking_marks = [self._marks[cell] for cell in parking]

        stay_put = {c for name, c in warehouse.stations.items() if name not in movable} | {*fixed}
        at_a_shelf = beside(warehouse, shelves(warehouse))
        vacated = [c for c in self.original.stations if c not in stay_put and not at_a_shelf[c]]
        bare = np.zeros(warehouse.size, bool)
        bare[[*parking, *vacated]] = True
        self.bare = warehouse.marking(bare, FREE)
        """With nothing on it that may move."""
        self.open = (floor.road | floor.parking) & self.bare.marked(FREE) & ~floor.doors
        self.open[[*stay_put, *warehouse.one_way]] = False
        self._walls = ~floor.drivable & ~shelves(warehouse)
        self._on_a_wall = beside(warehouse, self._walls, or_edge=True)
        self._fixed = list(fixed)
        self._unusable = int((floor.marked_parking & ~floor.parking).sum())

    def cells_for(self, station: int) -> Mask:
        """A station that is on a wall stays on one."""
        cell = self.original.stations[station]
        cells = self.open & self._on_a_wall if self._on_a_wall[cell] else self.open.copy()
        cells[cell] = True
        return cells

    def floor_of(self, placement: Placement) -> Warehouse:
        marks, old = list("".join(self.bare.grid)), self.warehouse
        for cell, mark in zip(placement.parking, self.parking_marks, strict=True):
            marks[cell] = mark
        stations, work = dict(old.stations), dict(old.station_work)
        for name, cell in zip(self.movable, placement.stations, strict=True):
            if (
                self._on_a_wall[stations[name]]
                and name in work
                and (heading := work[name].heading) is not None
            ):
                turn = self._wall_of(stations[name]) - self._wall_of(cell)
                work[name] = work[name]._replace(heading=wrap(heading + turn) if turn else heading)
            marks[cell], stations[name] = TASK_CELL, cell
        grid = tuple("".join(marks[at : at + old.width]) for at in range(0, old.size, old.width))
        moved = dict(zip(self.original.parking, placement.parking, strict=True))
        starts = tuple(moved.get(cell, cell) for cell in old.listed_starts)
        return replace(old, grid=grid, stations=stations, station_work=work, listed_starts=starts)

    def is_sound(self, placement: Placement) -> bool:
        """As `mapd check` sees it, and with all of its parking usable."""
        cells = {*placement.parking, *placement.stations}
        if len(cells) < len(placement.parking) + len(set(self.original.stations)):
            return False
        floor, findings = Floor(self.floor_of(placement)), Findings()
        check_layout(Path(), floor, findings)
        check_starts("", floor, floor.warehouse.starts, findings)
        unusable = (floor.warehouse.marked(ANY_PARKING) & ~floor.parking).sum()
        reached = (floor.road | floor.parking)[self._fixed].all()
        return bool(reached and not findings.errors and unusable <= self._unusable)

    def _wall_of(self, cell: Cell) -> float:
        """Radians clockwise from the grid's right to the wall beside a cell; 0 with none."""
        warehouse, (x, y) = self.warehouse, self.warehouse.xy(cell)
        for side, (dx, dy) in enumerate(ARROWS.values()):
            if (
                not warehouse.contains(x + dx, y + dy)
                or self._walls[warehouse.cell(x + dx, y + dy)]
            ):
                return side * math.pi / 2
        return 0.0
