"""Changes the trips that cannot go on as they were made.

A cell may have been closed, a robot may have stopped, an operator may have moved a pod, or the
floor may have been edited. A trip whose pod is still standing is then called off, and its orders
wait for a new trip. A trip whose pod is lifted gets another end, or leaves out a station.

Loaded robots can also be in each other's way, with no room to pass. Then they take their pods back,
and the orders wait for new trips, which are planned whole before they begin.
"""

from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.pods.put_away import PutAway
from mapd_coordinator.fleet.pods.trips import Trips
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import stop_robot
from mapd_coordinator.model.task import TaskRecord

_PATIENCE_STEPS = 15
"""A loaded robot that has stood so long without a route gives up its remaining visits."""


class Repairs:
    def __init__(
        self, fleet: ServerState, inventory: Inventory, put_away: PutAway, trips: Trips
    ) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._inventory, self._put_away, self._trips = inventory, put_away, trips
        self._stuck_since: dict[str, int] = {}

    def review(self) -> None:
        planning, inventory, trips = self._planning, self._inventory, self._trips
        self._turn_back_the_stuck()
        for trip in [planning.records[name] for name in inventory.trip_of.values()]:
            settled = trips.settled(trip)
            if not settled and self._cannot_begin(trip):
                trips.call_off(trip)
            elif settled < len(trip.task.stops) and not self._can_end(trip):
                self._choose_another_end(trip)
            trips.follow()
            if settled and inventory.has_obstacles:
                self._skip_cut_off_stations(planning.records[trip.task.id])
                trips.follow()

    def _turn_back_the_stuck(self) -> None:
        planning, trips, before = self._planning, self._trips, self._stuck_since
        stuck = filter(self._is_stuck, self._inventory.trip_of.values())
        self._stuck_since = {name: before.get(name, planning.now) for name in stuck}
        for name, since in list(self._stuck_since.items()):
            if planning.now - since >= _PATIENCE_STEPS:
                trips.turn_back(planning.records[name])
                trips.follow()

    def _is_stuck(self, name: str) -> bool:
        """Whether only other robots keep a trip's robot from a route to its stations."""
        planning, trip = self._planning, self._planning.records[name]
        robot = planning.robot_of(trip)
        if robot is None or robot.number not in planning.availability.stranded:
            return False
        if robot.reached < robot.route.last or self._fleet.controls.stopped:
            return False
        stations = [order.task.delivery for order in self._trips.unsettled_orders(trip)]
        return bool(stations) and all(self._inventory.can_bring(trip.pod, s) for s in stations)

    def _cannot_begin(self, trip: TaskRecord) -> bool:
        """Such a trip is called off, so that its orders can find other pods or other robots."""
        owner = self._planning.robots.get(trip.task.robot)
        if trip.task.robot and not (owner and owner.in_service and owner.takes_tasks):
            return True
        is_walled_in = trip.task.pickup in self._inventory.walled_in()
        return is_walled_in or self._is_cut_off(trip) or self._has_lost_its_end(trip)

    def _is_cut_off(self, trip: TaskRecord) -> bool:
        if not self._inventory.has_obstacles:
            return False
        regions, stations = self._planning.roads.regions, trip.task.stops[1:-1]
        found = {regions.item(stop.cell) for stop in trip.task.stops}
        has_ways = all(self._inventory.can_bring(trip.pod, stop.cell) for stop in stations)
        return len(found) > 1 or -1 in found or not has_ways

    def _skip_cut_off_stations(self, trip: TaskRecord) -> None:
        """A loaded robot waits for a station that is cut off, unless another wants its pod."""
        trips, robot = self._trips, self._planning.robot_of(trip)
        if robot is None or robot.number not in self._planning.availability.stranded:
            return

        def has_a_way(order: TaskRecord) -> bool:
            return self._inventory.can_bring(trip.pod, order.task.delivery)

        orders = trips.unsettled_orders(trip)
        kept = list(filter(has_a_way, orders))
        if len(kept) < len(orders) and (
            kept or any(map(has_a_way, trips.waiting.of_pod(trip.pod)))
        ):
            trips.keep_only(trip, kept)

    def _can_end(self, trip: TaskRecord) -> bool:
        planning, inventory, end = self._planning, self._inventory, trip.task.delivery
        robot = planning.robot_of(trip)
        is_own = robot is not None and end in robot.cells_kept_clear(planning.floor.warehouse)
        is_free = inventory.standing.get(end, trip.pod) == trip.pod
        is_usable = planning.floor.storage.cells[end] and (planning.roads.open[end] or is_own)
        if not (is_free and is_usable) or end in inventory.walled_in():
            return False
        has_a_route = robot is not None and robot.number not in planning.availability.stranded
        start = robot.anchor if robot else trip.task.pickup
        return has_a_route or bool(inventory.within_reach(start)[end])

    def _choose_another_end(self, trip: TaskRecord) -> None:
        planning, robot = self._planning, self._planning.robot_of(trip)
        if robot and not robot.in_service:
            return
        start = robot.anchor if robot else trip.task.pickup
        pod = self._inventory.pods[trip.pod]
        end = self._put_away.cell_for(pod, start)
        if end is None and self._has_lost_its_end(trip):
            end = self._put_away.refuge_for(pod, start)
        if end is not None and end != trip.task.delivery:
            if robot:
                stop_robot(self._fleet, robot)
            trip = planning.records[trip.task.id]
            self._trips.rewrite(trip, self._trips.unsettled_orders(trip), end)

    def _has_lost_its_end(self, trip: TaskRecord) -> bool:
        """Whether its end has another pod or lies in the traffic. A closure can be waited out."""
        floor, end = self._planning.floor, trip.task.delivery
        is_out_of_the_way = floor.storage.cells[end] or floor.parking[end]
        return not is_out_of_the_way or self._inventory.standing.get(end, trip.pod) != trip.pod
