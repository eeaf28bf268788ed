"""Chooses the storage cell that a pod goes back to.

A pod that is wanted as often as the average goes to the nearest free cell. One that is wanted more
is worth a longer drive to a cell near all stations, and one that is wanted less leaves such cells
to others.
"""

import numpy as np

from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell, Floats, Mask
from mapd_coordinator.model.pod import Pod
from mapd_coordinator.model.route import FOREVER

_USUAL_DEMAND = 2.0
"""Added to each pod's count of orders, so that one order does not make a pod seem popular."""
_MOST_WEIGHT = 3.0
"""No pod counts as more than this many times as popular as the average."""
_STATIONS_LOOKED_AT = 32
_ORDERS_REMEMBERED = 20
"""When the pods have had this many orders on average, all counts are halved, so old orders fade."""


class PutAway:
    def __init__(self, fleet: ServerState, inventory: Inventory) -> None:
        self._fleet, self._planning, self._inventory = fleet, fleet.planning, inventory
        self._cells = np.flatnonzero(fleet.planning.floor.storage.cells)
        self._demand = sum(pod.demand for pod in inventory.pods.values())
        self._remoteness: Floats | None = None

    def note_order(self, name: str) -> None:
        inventory = self._inventory
        inventory.put(inventory.pods[name]._replace(demand=inventory.pods[name].demand + 1))
        self._demand += 1
        if self._demand > _ORDERS_REMEMBERED * len(inventory.pods):
            self._demand /= 2
            for pod in list(inventory.pods.values()):
                inventory.put(pod._replace(demand=pod.demand / 2))

    def cell_for(self, pod: Pod, start: Cell) -> Cell | None:
        """The best storage cell for a pod that is carried from `start`; None if none is free."""
        planning, inventory, cells = self._planning, self._inventory, self._cells
        if not len(cells):
            return None
        roads, storage = planning.roads, planning.floor.storage
        is_free = self._free_for(pod)
        ways = roads.loaded_travel.to_cell(start, planning.usual_pace)[cells]
        share = (pod.demand + _USUAL_DEMAND) / (self._demand / len(inventory.pods) + _USUAL_DEMAND)
        # The way there and back is driven again for each further order.
        costs = ways + 2 * (min(share, _MOST_WEIGHT) - 1) * self._from_the_stations()
        costs += FOREVER * ((planning.claims.ends[cells] >= 0) & (cells != pod.cell))
        is_in_reach = (roads.regions == roads.regions[start]) & inventory.within_reach(start)
        rows = np.flatnonzero((is_free & is_in_reach)[cells])
        free = cells[rows[costs[rows].argsort(kind="stable")]].tolist()
        taken = {cell for cell in inventory.taken_passages() if not is_free[cell]}
        table = self._fleet.table
        quiet = (c for c in free if c not in storage.passages or not table.visits[c])
        own = pod.cell if pod.cell in free else None
        harmless = storage.harmless(quiet, taken)
        if pod.stands and pod.cell in storage.passages:
            # Until the lift, both the pod's cell and the cell that is kept for it bar loads.
            harmless = storage.harmless(harmless, taken | {pod.cell})
        return next(iter(harmless), own)

    def refuge_for(self, pod: Pod, start: Cell) -> Cell | None:
        """A cell out of the traffic, for a lifted pod that has no storage cell to go to."""
        planning, floor = self._planning, self._planning.floor
        usable = self._free_for(pod) & self._inventory.within_reach(start)
        usable &= ~floor.storage.cells & ~floor.task_cells
        usable[floor.chargers] = False
        # A robot that stays on a cell would first have to be sent away.
        is_empty = planning.claims.ends < 0
        for cells in (floor.parking & is_empty, floor.parking, floor.lay_bys):
            if (cell := floor.nearest(start, usable & cells)) is not None:
                return cell
        return None

    def _free_for(self, pod: Pod) -> Mask:
        """The open cells on which no other pod stands, and at which no other pod's trip ends."""
        is_free, inventory = self._planning.roads.open.copy(), self._inventory
        is_free[[cell for cell, name in inventory.standing.items() if name != pod.name]] = False
        is_free[[cell for cell, name in inventory.kept.items() if name != pod.name]] = False
        return is_free

    def _from_the_stations(self) -> Floats:
        """For each storage cell, the mean ticks to the stations."""
        if self._remoteness is None:
            planning, pace = self._planning, self._planning.usual_pace
            places = planning.floor.warehouse.coordinates
            stations = sorted(planning.floor.warehouse.station_cells) or [int(self._cells[0])]
            some = places[stations[:: 1 + len(stations) // _STATIONS_LOOKED_AT]]
            distances = abs(places[self._cells, None] - some).sum(axis=2).mean(axis=1)
            self._remoteness = distances * pace.cell
        return self._remoteness
