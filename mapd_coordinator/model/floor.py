"""What a warehouse's layout allows: where robots can go, and where they may stay."""

from functools import cached_property

import numpy as np

from mapd_coordinator.model.bypass import bypassed, easily_bypassed
from mapd_coordinator.model.warehouse import (
    ANY_PARKING,
    BLOCKED,
    CHARGER,
    TASK_CELL,
    Cell,
    Ints,
    Mask,
    Warehouse,
)


def regions(exits: Ints, usable: Mask) -> Ints:
    """Label the usable cells so that those with one label all reach each other; -1 elsewhere."""
    # Here, since the import takes longer than all else that an operator's command does.
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    source, side = np.nonzero((exits >= 0) & usable[:, None] & usable[exits])
    size = len(exits)
    graph = csr_matrix((np.ones(len(source), bool), (source, exits[source, side])), (size, size))
    labels = connected_components(graph, connection="strong")[1]
    return np.where(usable, labels, -1).astype(np.int32)


class Floor:
    """The analysis of one warehouse.

    A *road* is a set of cells that all reach each other without passing a stay. A robot may stay
    for ever on a cell only if the road, and every other stay's access to it, survive that.
    """

    def __init__(self, warehouse: Warehouse) -> None:
        self.warehouse = warehouse
        self.drivable = ~warehouse.marked(BLOCKED)
        self.marked_parking = warehouse.marked(ANY_PARKING)
        self.marked_task_cells = warehouse.marked(TASK_CELL)
        self.road = self._main_road(self.marked_parking, prefer=self.marked_task_cells)
        self.parking = self.marked_parking & self.beside(self.road)
        """The parking that can be entered and left without passing other parking."""
        self.chargers: list[Cell] = np.flatnonzero(
            self.parking & warehouse.marked(CHARGER)
        ).tolist()
        self.task_cells = self.marked_task_cells & self.road
        """The task cells that can be reached without passing parking."""
        self.stations = np.zeros(warehouse.size, bool)
        self.stations[list(warehouse.station_cells)] = True
        self.doors = np.zeros(warehouse.size, bool)
        self.doors[[cell for cells in warehouse.doors.values() for cell in cells]] = True
        self.task_cell_count = int(self.task_cells.sum())

    @cached_property
    def well_formed(self) -> bool:
        """Whether one road joins all endpoints, so that Token Passing may stay on any of them."""
        endpoints = self.marked_parking | self.marked_task_cells
        return bool(self.beside(self._main_road(endpoints))[endpoints].all())

    @cached_property
    def safe(self) -> Mask:
        """The cells where staying blocks nobody."""
        if self.well_formed:
            return self.parking | self.task_cells
        road, safe = self.road.copy(), self.parking.copy()
        for cell in np.flatnonzero(self.task_cells).tolist():
            if easily_bypassed(self.warehouse, cell, road, safe):
                road[cell], safe[cell] = False, True
        return safe

    @cached_property
    def resting(self) -> Mask:
        """The safe cells, and the listed starts that traffic gets round.

        No route is made to end on such a start, but a robot need not leave it. Otherwise a
        large fleet that starts all over the floor would first have to park.
        """
        resting, road = self.safe.copy(), self.road & ~self.safe
        for cell in self.warehouse.listed_starts:
            if (
                road[cell]
                and not self.doors[cell]
                and bypassed(self.warehouse, cell, road, resting)
            ):
                road[cell], resting[cell] = False, True
        return resting

    @cached_property
    def lay_bys(self) -> Mask:
        """Where robots may stay when closures or breakdowns leave too little parking.

        These are the resting places, and as many more cells of the road as traffic gets round with
        all of them taken. Dead ends and corners are chosen first.
        """
        lay_bys, road = self.resting.copy(), self.road & ~self.resting
        cells = np.flatnonzero(road & ~self.doors & ~self.task_cells)
        ways_out = (self.warehouse.exits[cells] >= 0).sum(axis=1)
        for cell in cells[ways_out.argsort(kind="stable")].tolist():
            if easily_bypassed(self.warehouse, cell, road, lay_bys):
                road[cell], lay_bys[cell] = False, True
        return lay_bys

    def problem_with_stop(self, cell: Cell) -> str | None:
        """Why no task can call at a cell, as the rest of a sentence that names it."""
        anywhere = self.warehouse.tasks_anywhere
        if self.task_cells[cell] or (anywhere and (self.road[cell] or self.parking[cell])):
            return None
        if not self.drivable[cell]:
            cause = "is a shelf"
        elif self.marked_task_cells[cell] or anywhere:
            cause = "cannot be reached and left without driving through shelves or parking"
        else:
            cause = "is not a task cell"
        nearest = self.nearest(cell, self.task_cells)
        if nearest is None:
            return cause
        return f"{cause}; the nearest task cell is {self.warehouse.xy(nearest)}"

    def problem_with_start(self, cell: Cell) -> str | None:
        """Why no robot can start on a cell, as the rest of a sentence that names it."""
        if self.road[cell] or self.parking[cell]:
            return None
        if not self.drivable[cell]:
            return "is a shelf"
        return "is cut off from the task cells by shelves or other parking"

    def nearest(self, cell: Cell, among: Mask) -> Cell | None:
        """The marked cell that is closest as the crow flies."""
        cells = np.flatnonzero(among)
        if not len(cells):
            return None
        (x, y), width = self.warehouse.xy(cell), self.warehouse.width
        return int(cells[np.argmin(np.hypot(cells % width - x, cells // width - y))])

    def _main_road(self, stays: Mask, prefer: Mask | None = None) -> Mask:
        """The region outside `stays` with the most preferred cells, and then the most cells."""
        labels = regions(self.warehouse.exits, self.drivable & ~stays)
        usable = labels >= 0
        if not usable.any():
            return usable
        weight = np.ones(len(labels)) if prefer is None else 1.0 + prefer * float(len(labels))
        return np.asarray(labels == np.argmax(np.bincount(labels[usable], weight[usable])))

    def beside(self, road: Mask) -> Mask:
        """The cells with a move onto the road and a move from it."""
        exits = self.warehouse.exits
        entered = np.zeros(len(road), bool)
        from_road = exits[road]
        entered[from_road[from_road >= 0]] = True
        return np.asarray(entered & ((exits >= 0) & road[exits]).any(axis=1))
