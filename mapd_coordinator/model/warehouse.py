"""The layout that is a four-connected grid, and where that lies in the world."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mapd_coordinator.model.layout import (
    ANY_PARKING,
    BLOCKED,
    POD,
    TASK_CELL,
    Cell,
    Floats,
    Ints,
    Layout,
    Mask,
    Pose,
    Way,
)
from mapd_coordinator.model.regions import beside, main_region
from mapd_coordinator.model.work import StationWork

ARROWS = {">": (1, 0), "v": (0, 1), "<": (-1, 0), "^": (0, -1)}
Edge = tuple[Cell, Cell]
"""From a cell to its neighbour."""
_MAP_ORIGIN = Pose(0.0, 0.0)


def position_id(x: float, y: float) -> str:
    """The name of a node that has none of its own: its place in millimetres."""
    return f"{round(x * 1000)}_{round(y * 1000)}"


def ends_id(start: str, end: str) -> str:
    """Likewise of an edge, from its nodes' names."""
    return f"{start}-to-{end}"


@dataclass(frozen=True)
class Warehouse(Layout):
    """`grid` has rows of equal length, with a mark for each cell."""

    grid: tuple[str, ...]
    cell_size: float = 1.0
    origin: Pose = _MAP_ORIGIN
    """The grid's bottom left corner."""
    stations: Mapping[str, Cell] = field(default_factory=dict)
    one_way: Mapping[Cell, str] = field(default_factory=dict)
    """An arrow for each cell that is never entered or left against it."""
    listed_starts: tuple[Cell, ...] = ()
    tasks_anywhere: bool = False
    station_work: Mapping[str, StationWork] = field(default_factory=dict)
    doors: Mapping[str, tuple[Cell, ...]] = field(default_factory=dict)
    no_moves: frozenset[Edge] = frozenset()
    """Moves that the grid and its arrows would allow, but that do not exist."""
    node_ids: Mapping[Cell, str] = field(default_factory=dict)
    edge_ids: Mapping[Edge, str] = field(default_factory=dict)
    """The names by which the site's vehicles know some cells and moves."""
    pod_names: Mapping[str, Cell] = field(default_factory=dict)
    """For the pods that are not named after their first cell."""
    pod_size: float = Layout.pod_size
    lift_seconds: float = Layout.lift_seconds

    @cached_property
    def width(self) -> int:
        return len(self.grid[0])

    @cached_property
    def height(self) -> int:
        return len(self.grid)

    @cached_property
    def size(self) -> int:
        return self.width * self.height

    @cached_property
    def marks(self) -> str:
        return "".join(self.grid)

    @cached_property
    def coordinates(self) -> Floats:
        return np.column_stack(np.divmod(np.arange(self.size, dtype=float), self.width)[::-1])

    @cached_property
    def pods(self) -> Mapping[str, Cell]:
        names = {cell: name for name, cell in self.pod_names.items()}
        cells = np.flatnonzero(self.marked(POD)).tolist()
        return {names.get(cell) or "pod_{}_{}".format(*self.xy(cell)): cell for cell in cells}

    @cached_property
    def aisles(self) -> Mask:
        """The connected free cells that traffic uses: neither parking nor storage."""
        free = ~self.marked(BLOCKED + ANY_PARKING) & ~self.storage
        return main_region(self.exits, free, self.marked(TASK_CELL))

    @cached_property
    def loaded_exits(self) -> Ints:
        """No load goes from one storage cell to another, if both border an aisle."""
        exits, storage = self.exits, self.storage
        if not storage.any():
            return exits
        outer = storage & beside(exits, self.aisles)
        return np.where(outer[:, None] & outer[exits], -1, exits).astype(np.int32)

    @property
    def span(self) -> int:
        return self.width + self.height

    def name(self, cell: Cell) -> str:
        return str(self.xy(cell))

    def place(self, cell: Cell) -> tuple[int, int]:
        return self.xy(cell)

    def level_of(self, cell: Cell) -> str:
        return ""

    def node_id(self, cell: Cell) -> str:
        return self.node_ids.get(cell, "")

    def way(self, cell: Cell, to: Cell) -> Way:
        return Way(edge_id=self.edge_ids.get((cell, to), ""))

    def is_on(self, cells: Sequence[Cell], pose: Pose, level: str = "") -> bool:
        return self.cell_under(pose) in cells

    def cells_between(self, corner: Cell, opposite: Cell) -> list[Cell]:
        (x0, x1), (y0, y1) = map(sorted, zip(self.xy(corner), self.xy(opposite), strict=True))
        return [self.cell(x, y) for y in range(y0, y1 + 1) for x in range(x0, x1 + 1)]

    def marking(self, cells: Mask, mark: str) -> "Warehouse":
        """The same warehouse with `mark` on these cells."""
        marks = np.where(cells, mark, list("".join(self.grid))).reshape(self.height, self.width)
        return replace(self, grid=tuple("".join(row) for row in marks))

    def contains(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height

    def cell(self, x: int, y: int) -> Cell:
        if not self.contains(x, y):
            raise ValueError(f"({x}, {y}) is off the {self.width} x {self.height} map")
        return y * self.width + x

    def xy(self, cell: Cell) -> tuple[int, int]:
        return cell % self.width, cell // self.width

    def side(self, cell: Cell, neighbour: Cell) -> int:
        """The direction of a move, as an index of ARROWS."""
        if abs(neighbour - cell) == self.width:
            return 1 if neighbour > cell else 3
        return 0 if neighbour > cell else 2

    def side_faced(self, pose: Pose) -> int:
        """The direction that is nearest to a heading."""
        return round(math.remainder(self.origin.yaw - pose.yaw, math.tau) / (math.pi / 2)) % 4

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The cell's centre in the map frame."""
        x, y = self.xy(cell)
        return self.position(x + 0.5, self.height - y - 0.5)

    def position(self, right: float, up: float) -> tuple[float, float]:
        """In the map frame, from cells to the right of and up from the bottom left corner."""
        right, up = right * self.cell_size, up * self.cell_size
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return self.origin.x + right * cos - up * sin, self.origin.y + right * sin + up * cos

    def cells_under(self, pose: Pose, radius: float, level: str = "") -> tuple[Cell, ...]:
        (right, up), reach = self.in_cells(pose), radius / self.cell_size
        if not (-reach < right < self.width + reach and -reach < up < self.height + reach):
            return ()
        return tuple(
            self.cell(x, self.height - 1 - y)
            for y in range(max(0, int(up - reach)), min(self.height, int(up + reach) + 1))
            for x in range(max(0, int(right - reach)), min(self.width, int(right + reach) + 1))
            if math.hypot(max(x - right, 0, right - x - 1), max(y - up, 0, up - y - 1)) < reach
        )

    def cell_under(self, pose: Pose, level: str = "") -> Cell | None:
        right, up = self.in_cells(pose)
        if not (0 <= right < self.width and 0 <= up < self.height):
            return None
        return self.cell(int(right), self.height - 1 - int(up))

    def in_cells(self, pose: Pose) -> tuple[float, float]:
        """To the right of and up from the grid's bottom left corner."""
        dx, dy = pose.x - self.origin.x, pose.y - self.origin.y
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return (dx * cos + dy * sin) / self.cell_size, (dy * cos - dx * sin) / self.cell_size

    @cached_property
    def exits(self) -> Ints:
        """For each cell, the four cells one move away in the order of ARROWS; -1 for no move."""
        cells = np.arange(self.size, dtype=np.int32)
        x, y = cells % self.width, cells // self.width
        drivable = ~self.marked(BLOCKED)
        exits = np.full((self.size, 4), -1, np.int32)
        for side, (dx, dy) in enumerate(ARROWS.values()):
            allowed = drivable.copy()
            allowed[[c for c, arrow in self.one_way.items() if ARROWS[arrow] == (-dx, -dy)]] = False
            inside = (x + dx >= 0) & (x + dx < self.width) & (y + dy >= 0) & (y + dy < self.height)
            to = np.where(inside, cells + dx + dy * self.width, 0)
            exits[:, side] = np.where(inside & allowed & allowed[to], to, -1)
        for move in self.no_moves:
            exits[move[0], self.side(*move)] = -1
        return exits

    def with_graph_of(self, other: "Warehouse") -> "Warehouse":
        """With another's `no_moves` and ids, at the same x and y, as far as they apply here."""

        def cell(old: Cell) -> Cell:
            x, y = other.xy(old)
            return self.cell(x, y) if self.contains(x, y) and self.grid[y][x] != BLOCKED else -1

        def edge(old: Edge) -> Edge:
            return cell(old[0]), cell(old[1])

        return replace(
            self,
            node_ids={cell(old): name for old, name in other.node_ids.items() if cell(old) >= 0},
            edge_ids={
                edge(old): name for old, name in other.edge_ids.items() if min(edge(old)) >= 0
            },
        ).without(edge(old) for old in other.no_moves if min(edge(old)) >= 0)

    def without(self, moves: Iterable[Edge]) -> "Warehouse":
        """With just these `no_moves`, less those that are impossible anyway."""
        exits = replace(self, no_moves=frozenset()).exits
        return replace(
            self, no_moves=frozenset(m for m in moves if exits[m[0], self.side(*m)] == m[1])
        )
