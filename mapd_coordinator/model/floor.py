"""What a layout allows: where robots can go, and where they may stay."""

from functools import cached_property

import numpy as np

from mapd_coordinator.model.bypass import GridStays
from mapd_coordinator.model.layout import (
    ANY_PARKING,
    BLOCKED,
    CHARGER,
    TASK_CELL,
    Cell,
    Layout,
    Mask,
)
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.moves import Moves, moves_of
from mapd_coordinator.model.regions import main_region
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.roadmap.stays import RoadmapStays
from mapd_coordinator.model.stays import Stays
from mapd_coordinator.model.storage import Storage
from mapd_coordinator.model.warehouse import Warehouse


def _stays_of(layout: Layout) -> Stays:
    if isinstance(layout, Roadmap):
        return RoadmapStays(layout)
    assert isinstance(layout, Warehouse)
    return GridStays(layout)


class Floor:
    """The analysis of one layout. `max_speed` is the fleet's, which sets the length of a step."""

    def __init__(self, warehouse: Layout, max_speed: float = Limits.max_speed) -> None:
        self.warehouse = warehouse
        self.moves: Moves = moves_of(warehouse, max_speed)
        self._stays = stays = _stays_of(warehouse)
        self.drivable = ~warehouse.marked(BLOCKED)
        self.marked_parking = warehouse.marked(ANY_PARKING)
        self.marked_task_cells = warehouse.marked(TASK_CELL)
        self.road, self.parking = stays.road, stays.parking
        self.in_reach, self.is_tight = stays.in_reach, stays.is_tight
        self.chargers: list[Cell] = np.flatnonzero(
            self.parking & warehouse.marked(CHARGER)
        ).tolist()
        self.for_loads = self.in_reach
        """The cells in reach between which a load can be carried."""
        if warehouse.loaded_exits is not warehouse.exits:
            self.for_loads = main_region(
                warehouse.loaded_exits, self.in_reach, self.marked_task_cells
            )
        self.storage = Storage(warehouse, self.road)
        self.for_loads = self.for_loads & ~self.storage.cells
        self.task_cells = self.marked_task_cells & self.for_loads
        """The task cells that can be used."""
        self.stations = np.zeros(warehouse.size, bool)
        self.stations[list(warehouse.station_cells)] = True
        self.doors = np.zeros(warehouse.size, bool)
        """The cells in doors and lifts, where no robot may stay."""
        self.doors[[cell for cells in warehouse.gates.values() for cell in cells]] = True
        self.task_cell_count = int(self.task_cells.sum())

    def headway(self, wanted: int) -> int:
        """The headway to plan with. Near cells and short moves need at least 1.

        With 0, a robot may enter a cell in the step in which another leaves it. That is free of
        deadlock only where each robot waits for a single other, and moves once in a step.
        """
        return wanted or int(bool(self.warehouse.near) or self.moves.are_short)

    @cached_property
    def well_formed(self) -> bool:
        return self._stays.is_well_formed()

    @cached_property
    def safe(self) -> Mask:
        """Where a route may end. Unless the floor is tight, staying there blocks nobody."""
        if self.well_formed:
            return self.parking | self.task_cells
        # Where pods come and go, a station is never free for long.
        cells = self.task_cells & ~self.stations if self.warehouse.pods else self.task_cells
        return self._stays.extended(self.parking, np.flatnonzero(cells).tolist())

    @cached_property
    def resting(self) -> Mask:
        """The safe cells, and the listed starts that traffic gets round.

        No route is made to end on such a start, but a robot need not leave it. Otherwise a
        large fleet that starts all over the floor would first have to park.
        """
        starts = [cell for cell in self.warehouse.listed_starts if not self.doors[cell]]
        return self._stays.extended(self.safe, starts, far=True) if starts else self.safe

    @cached_property
    def lay_bys(self) -> Mask:
        """Where robots may stay when closures or breakdowns leave too little parking.

        These are the resting places, and as many more cells of the road as traffic gets round with
        all of them taken. Dead ends and corners are chosen first.
        """
        cells = np.flatnonzero(self.road & ~self.resting & ~self.doors & ~self.task_cells)
        ways_out = (self.warehouse.exits[cells] >= 0).sum(axis=1)
        return self._stays.extended(self.resting, cells[ways_out.argsort(kind="stable")].tolist())

    @property
    def why_no_charger(self) -> str:
        """If the map marks chargers and none can be used, why that is; else empty."""
        marked = np.flatnonzero(self.warehouse.marked(CHARGER)).tolist()
        if self.chargers or not marked:
            return ""
        others = ", nor can any other" if len(marked) > 1 else ""
        return (
            f"the charger at {self.warehouse.name(marked[0])} cannot be used{others}; a charger "
            "needs a way there and back that passes no other parking"
        )

    def problem_with_stop(self, cell: Cell) -> str | None:
        """Why no task can call at a cell, as the rest of a sentence that names it."""
        anywhere = self.warehouse.tasks_anywhere
        if self.task_cells[cell] or (anywhere and self.for_loads[cell]):
            return None
        if not self.drivable[cell]:
            cause = "is a shelf"
        elif self.storage.cells[cell]:
            cause = "is for pods"
        elif self.in_reach[cell] and not self.for_loads[cell]:
            cause = "can be reached or left only by empty robots"
        elif self.marked_task_cells[cell] or anywhere:
            cause = self._stays.why_out_of_reach
        else:
            cause = "is not a task cell"
        nearest = self.nearest(cell, self.task_cells)
        if nearest is None:
            return cause
        return f"{cause}; the nearest task cell is {self.warehouse.name(nearest)}"

    def problem_with_start(self, cell: Cell) -> str | None:
        """Why no robot can start on a cell, as the rest of a sentence that names it."""
        if self.in_reach[cell]:
            return None
        return self._stays.why_cut_off if self.drivable[cell] else "is a shelf"

    def nearest(self, cell: Cell, among: Mask) -> Cell | None:
        """The marked cell that is closest as the crow flies."""
        cells, places = np.flatnonzero(among), self.warehouse.coordinates
        if not len(cells):
            return None
        return int(cells[np.argmin(np.hypot(*(places[cells] - places[cell]).T))])
