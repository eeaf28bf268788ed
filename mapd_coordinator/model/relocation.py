"""Which cell of one floor is which of another, by their places in the map frame."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from mapd_coordinator.model.layout import BLOCKED, FREE, Cell, Layout, Pose
from mapd_coordinator.model.motion import wrap
from mapd_coordinator.model.roadmap import relocation as roadmaps
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.task import Stop, TaskRecord
from mapd_coordinator.model.warehouse import Warehouse

_TOLERANCE = 1e-4
"""In cells: how far two grids may be from lining up."""

Shift = tuple[int, int]
"""What to add to a cell's x and y on one floor to get the same place on another floor."""
NO_SHIFT: Shift = (0, 0)


class _SameCells:
    """Raises `ValueError`, with the rest of a sentence, if the two grids do not line up."""

    def __init__(self, old: Warehouse, new: Warehouse) -> None:
        self._old, self._new = old, new
        right, up = new.in_cells(old.origin)
        turn = wrap(old.origin.yaw - new.origin.yaw) * (old.width + old.height)
        if max(abs(right - round(right)), abs(up - round(up)), abs(turn)) > _TOLERANCE:
            raise ValueError(
                f"its origin, {list(old.origin)}, has moved by part of a cell or turned"
            )
        self.shift: Shift = round(right), new.height - old.height - round(up)

    def cell(self, cell: Cell) -> Cell | None:
        x, y = self._xy(cell)
        return self._new.cell(x, y) if self._new.contains(x, y) else None

    def nearest(self, cell: Cell) -> Cell:
        return nearest_cell(self._new, *self._xy(cell))

    def _xy(self, cell: Cell) -> tuple[int, int]:
        x, y = self._old.xy(cell)
        return x + self.shift[0], y + self.shift[1]


class Relocation:
    """Maps the cells of an old floor onto a new floor.

    Raises `ValueError`, with the rest of a sentence about the old floor, if that cannot be done.
    """

    def __init__(self, old: Layout, new: Layout) -> None:
        self.shift = NO_SHIFT
        self._same: _SameCells | roadmaps.SamePlaces
        if not math.isclose(old.cell_size, new.cell_size):
            raise ValueError(f"its cells are {old.cell_size:g} m, and not {new.cell_size:g} m")
        if isinstance(old, Warehouse) and isinstance(new, Warehouse):
            self._same = _SameCells(old, new)
            self.shift = self._same.shift
        elif isinstance(old, Roadmap) and isinstance(new, Roadmap):
            self._same = roadmaps.SamePlaces(old, new)
        else:
            raise ValueError("one of the two is a grid, and the other a roadmap")

    def cell(self, cell: Cell) -> Cell | None:
        """None if it is off the new floor."""
        return self._same.cell(cell)

    def cells(self, cells: Sequence[Cell] | frozenset[Cell]) -> tuple[Cell, ...]:
        """Leaves out the cells that are off the new floor."""
        return tuple(new for new in map(self.cell, cells) if new is not None)

    def nearest(self, cell: Cell) -> Cell:
        return self._same.nearest(cell)

    def record(self, record: TaskRecord) -> TaskRecord:
        stops = tuple(Stop(self.nearest(cell), dwell) for cell, dwell in record.task.stops)
        return record._replace(task=replace(record.task, stops=stops))


def nearest_cell(warehouse: Warehouse, x: int, y: int) -> Cell:
    """The cell at x and y or, if that is off the map, the nearest cell on its edge."""
    return warehouse.cell(min(max(x, 0), warehouse.width - 1), min(max(y, 0), warehouse.height - 1))


def aligned(old: Layout, new: Layout) -> Layout:
    """If the new map gives no origin, give it the origin at which it best matches the old map."""
    if not (isinstance(old, Warehouse) and isinstance(new, Warehouse)):
        return new
    if new.origin != Pose(0.0, 0.0) or new.cell_size != old.cell_size:
        return new
    marks = "".join(new.grid)
    drawn = [(cell, mark) for cell, mark in enumerate("".join(old.grid)) if mark != FREE]

    def likeness(floor: Warehouse) -> int:
        try:
            to = Relocation(old, floor).cell
        except ValueError:
            return -1
        return sum((there := to(cell)) is not None and marks[there] == mark for cell, mark in drawn)

    corners = product({0, old.width - new.width}, {0, old.height - new.height})
    origins = sorted({Pose(*old.position(*at), old.origin.yaw) for at in corners} - {new.origin})
    return (
        max([new, *(replace(new, origin=at) for at in origins)], key=likeness) if origins else new
    )


def hull(present: Layout, earlier: Sequence[Layout]) -> Layout:
    """A floor that allows every move that any of these floors allowed, to draw history on."""
    if not earlier:
        return present
    if isinstance(present, Roadmap):
        return roadmaps.hull(present, [each for each in earlier if isinstance(each, Roadmap)])
    assert isinstance(present, Warehouse)
    return _grid_hull(present, [each for each in earlier if isinstance(each, Warehouse)])


def _grid_hull(present: Warehouse, earlier: Sequence[Warehouse]) -> Warehouse:
    marks: dict[tuple[int, int], str] = {}
    arrows: dict[tuple[int, int], set[str | None]] = {}
    for floor in (present, *earlier):
        dx, dy = Relocation(floor, present).shift
        for cell, mark in enumerate("".join(floor.grid)):
            at = cell % floor.width + dx, cell // floor.width + dy
            if marks.get(at, BLOCKED) == BLOCKED:
                marks[at] = mark if floor is present or mark == BLOCKED else FREE
            if mark != BLOCKED:
                arrows.setdefault(at, set()).add(floor.one_way.get(cell))
    xs, ys = (range(min(axis), max(axis) + 1) for axis in zip(*marks, strict=True))
    grid = tuple("".join(marks.get((x, y), BLOCKED) for x in xs) for y in ys)
    one_way = {
        (y - ys[0]) * len(xs) + x - xs[0]: arrow
        for (x, y), found in arrows.items()
        if len(found) == 1 and (arrow := found.pop())
    }
    corner = present.position(xs[0], present.height - 1 - ys[-1])
    return Warehouse(grid, present.cell_size, Pose(*corner, present.origin.yaw), one_way=one_way)
