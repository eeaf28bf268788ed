"""The one way in to this package for the rest of the server."""

from mapd_coordinator.fleet.pods.corrections import Corrections
from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.pods.put_away import PutAway
from mapd_coordinator.fleet.pods.repairs import Repairs
from mapd_coordinator.fleet.pods.trip_maker import TripMaker
from mapd_coordinator.fleet.pods.trips import Trips
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell


class Pods:
    """`inventory`, `trips` and `maker` are for reading only."""

    def __init__(self, fleet: ServerState) -> None:
        self._fleet, self.inventory = fleet, Inventory(fleet)
        put_away = PutAway(fleet, self.inventory)
        self.trips = Trips(fleet, self.inventory, put_away)
        self.maker = TripMaker(fleet, self.inventory, put_away, self.trips)
        self._corrections = Corrections(fleet, self.inventory, self.trips)
        self._repairs = Repairs(fleet, self.inventory, put_away, self.trips)
        self._corrections.stock()
        self._reviewed = self._repaired_for = -1
        self.follow()

    def follow(self) -> bool:
        """Call it before every save, so that pods, orders and trips are stored in agreement."""
        if had_news := self.trips.follow():
            self._fleet.put_pod_cells(self.inventory.in_the_way_of_loads())
        return had_news

    def review(self) -> None:
        """Repair and make trips: once a step, and as soon as a first order waits.

        Trips are also repaired at once when the obstacles change. A robot that comes back into
        service could otherwise be released to a cell that has got another pod in the meantime.
        """
        fleet, was_idle = self._fleet, not self.trips.waiting.records
        has_first_order = self.follow() and was_idle and self.trips.waiting.records
        is_due = self._reviewed != fleet.planning.now or has_first_order
        if self.inventory.pods and (is_due or self._repaired_for != fleet.planning.roads.version):
            self._reviewed, self._repaired_for = fleet.planning.now, fleet.planning.roads.version
            self._repairs.review()
            if is_due and not fleet.controls.stopped:
                self.maker.review()
            fleet.put_pod_cells(self.inventory.in_the_way_of_loads())

    def set_place(self, name: str, cell: Cell) -> None:
        self.follow()
        self._corrections.set_place(name, cell)
        self._repairs.review()
        self._fleet.put_pod_cells(self.inventory.in_the_way_of_loads())
