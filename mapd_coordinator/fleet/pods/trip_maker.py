"""Decides which pod goes to which station next.

A trip is made only when a station needs one (`StationLoad`) and a robot is about to be free for it.
So the choice is made late, when most is known: of a station's oldest orders, the one whose pod can
be there soonest. That station's other orders for the pod come along.

Whether the pod goes on to another station is decided only when its last call begins, by the same
test of need. A call that was planned further ahead would reserve the station at a fixed time, and
the gap before it would often be too short for another visit.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mapd_coordinator.fleet.pods import battery
from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.pods.put_away import PutAway
from mapd_coordinator.fleet.pods.trips import Trips
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell, Ints
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pod import Pod
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import MAX_STOPS, TaskRecord
from mapd_coordinator.planning.state.station_load import Offers, StationLoad, tasks_to_offer

_CHOICE, _LOOKED_AT = 24, 2000
"""The choice is among so many orders, which are sought among so many of a station's oldest."""
_ORDERS_A_TRIP = 6
"""More orders for a pod wait until the trip has served these. So no trip plans far ahead."""


class _Option(NamedTuple):
    cost: float
    number: int
    order: TaskRecord
    pod: Pod
    way: float
    """The steps from the start of the lift until the pod is at the station."""


def _at(station: Cell, orders: Iterable[TaskRecord]) -> list[TaskRecord]:
    return [order for order in orders if order.task.delivery == station]


class TripMaker:
    def __init__(
        self, fleet: ServerState, inventory: Inventory, put_away: PutAway, trips: Trips
    ) -> None:
        self._planning, self._inventory = fleet.planning, inventory
        self._put_away, self._trips, self._waiting = put_away, trips, trips.waiting
        self.without_room: set[str] = set()
        """The pods for which no storage cell was free when they were last considered."""
        self._offers = Offers()
        self._ways: dict[Cell, Ints] = {}
        self._ways_are_for: object = None

    def review(self) -> None:
        planning, inventory = self._planning, self._inventory
        self.without_room.clear()
        self._offers.review(planning)
        for name in sorted(inventory.misplaced):
            if self._can_be_fetched(pod := inventory.pods[name]):
                self._start(pod, [])
        if not self._waiting.records:
            return
        trips = [planning.records[name] for name in inventory.trip_of.values()]
        going = list(filter(self._goes_ahead, trips))
        load = StationLoad(planning, going)
        for trip in trips:
            self._add_orders(trip, load)
        self._start_trips(load, tasks_to_offer(planning) - sum(not trip.robot for trip in going))

    def _start_trips(self, load: StationLoad, room: int) -> None:
        """The highest priority goes first, and then the station that is least provided for."""
        options: dict[Cell, _Option | None] = dict.fromkeys(self._waiting.at_station)
        while needs := list(self._needs(options, load, has_room=room > 0)):
            order, pod = min(needs)[-1][2:4]
            orders = self._along_with(order, pod)
            if self._start(pod, orders):
                load.add(each.task.stops[0] for each in orders)
                load.priorities[order.task.delivery] = order.priority
                room -= 1
            for cell, option in list(options.items()):
                if cell == order.task.delivery or (option and option.pod.name == pod.name):
                    options[cell] = None

    def _needs(
        self,
        options: dict[Cell, _Option | None],
        load: StationLoad,
        *,
        has_room: bool,
    ) -> Iterator[tuple[int, float, _Option]]:
        """The best order of each station that needs a trip, as (-priority, cover, option).

        A station needs one if it lacks work and a robot is free (`has_room`), or if an order has
        a higher priority than all that is on its way there. `options` caches the best orders.
        """
        priorities = load.priorities
        for cell, option in list(options.items()):
            line = self._waiting.at_station.get(cell)
            outranks = line and self._waiting.records[line[0][-1]].priority > priorities.get(
                cell, 0
            )
            if not (line and (has_room or outranks)):
                continue
            if (option := option or self._best_option(cell)) is None:
                del options[cell]
                continue
            options[cell], order = option, option.order
            cover = load.cover(order.task.stops[0], option.way)
            if order.priority > priorities.get(cell, 0) or (has_room and cover < 1):
                yield -order.priority, cover, option

    def _best_option(self, station: Cell) -> _Option | None:
        planning, waiting, ways = self._planning, self._waiting, self._ways_to(station)
        if not planning.roads.open[station]:
            return None
        options: list[_Option] = []
        soonest, lift = planning.soonest(), self._trips.lift_steps
        for order in waiting.to_look_at(station, _LOOKED_AT, planning.now):
            if options and not self._is_of_equal_rank(options[0].order, order):
                break
            for pod in filter(None, map(self._inventory.pods.get, order.task.pods)):
                if not (self._can_be_fetched(pod) and self._has_its_robot(order)):
                    continue
                ticks = ways.item(pod.cell) + soonest.item(pod.cell)
                if (
                    ways.item(pod.cell) < FOREVER
                    and planning.roads.regions[pod.cell] == planning.roads.regions[station]
                    and self._inventory.can_bring(pod.name, station)
                ):
                    # The orders that share a trip share its cost.
                    cost = ticks / min(waiting.sharing(pod.name, station), _ORDERS_A_TRIP)
                    way = ways.item(pod.cell) / TICKS + lift
                    options.append(_Option(cost, order.number, order, pod, way))
            if len(options) >= _CHOICE:
                break
        return min(options, key=lambda option: option[:2], default=None)

    def _is_of_equal_rank(self, first: TaskRecord, later: TaskRecord) -> bool:
        waiting = self._waiting
        is_close = waiting.key(later)[0] - waiting.key(first)[0] < waiting.ageing
        return is_close and first.priority == later.priority

    def _can_be_fetched(self, pod: Pod) -> bool:
        inventory = self._inventory
        is_free = pod.name not in inventory.trip_of and pod.name not in self.without_room
        if not (
            is_free and pod.stands and not pod.in_doubt and self._planning.roads.open[pod.cell]
        ):
            return False
        is_in_a_passage = pod.cell in self._planning.floor.storage.passages
        return not (is_in_a_passage and pod.cell in inventory.walled_in())

    def _has_its_robot(self, order: TaskRecord) -> bool:
        """A trip for one robot is made when that robot is free, so that it holds up no other."""
        if not order.task.robot:
            return True
        planning, robot = self._planning, self._planning.robots.get(order.task.robot)
        is_free = robot is not None and robot.number in planning.availability.free
        return is_free and not planning.queue.for_only(order.task.robot).any()

    def _along_with(self, first: TaskRecord, pod: Pod) -> list[TaskRecord]:
        orders = _at(first.task.delivery, self._orders_for(pod.name, first.task.robot))
        orders = [first, *(order for order in orders if order is not first)]
        return battery.within_range(self._planning, orders[:_ORDERS_A_TRIP])

    def _orders_for(self, pod: str, robot: str) -> Iterator[TaskRecord]:
        regions = self._planning.roads.regions
        region = regions[self._inventory.pods[pod].cell]
        for order in self._waiting.of_pod(pod):
            cell = order.task.delivery
            has_a_way = region in (-1, regions[cell]) and self._inventory.can_bring(pod, cell)
            if order.task.robot in ("", robot) and has_a_way:
                yield order

    def _start(self, pod: Pod, orders: list[TaskRecord]) -> bool:
        end = self._put_away.cell_for(pod, orders[-1].task.delivery if orders else pod.cell)
        if end is None:
            self.without_room.add(pod.name)
            return False
        self._trips.start(pod, orders, end)
        self._trips.follow()
        return True

    def _add_orders(self, trip: TaskRecord, load: StationLoad) -> None:
        """Add waiting orders for a trip's pod to that trip.

        That happens before the trip has a robot, or once its last planned visit has begun. In
        between, a change would cost the robot its place in the station's queue.
        """
        robot, trips = self._planning.robot_of(trip), self._trips
        if not self._waiting.for_pod.get(trip.pod) or trip.task.id in trips.turned_back:
            return
        known = trips.unsettled_orders(trip)
        if robot and (known or trips.settled(trip) == len(trip.task.stops)):
            return
        orders = list(self._orders_for(trip.pod, trip.robot or trip.task.robot))
        here, end = trip.task.stops[-2].cell, trip.task.delivery
        station = here if known or _at(here, orders) else self._next_station(trip, orders, load)
        room = min(_ORDERS_A_TRIP - len(known), MAX_STOPS - len(trip.task.stops))
        new = [] if station is None else _at(station, orders)[:room]
        if not robot:
            new = battery.within_range(self._planning, [*known, *new])[len(known) :]
        if station is None or not new:
            return
        if robot and not self._may_go_on(robot, new):
            return
        if station != here:
            nearer = self._put_away.cell_for(self._inventory.pods[trip.pod], station)
            end = end if nearer is None else nearer
        trips.rewrite(trip, [*known, *new], end)
        trips.follow()
        load.add(order.task.stops[0] for order in new)

    def _next_station(
        self, trip: TaskRecord, orders: list[TaskRecord], load: StationLoad
    ) -> Cell | None:
        """The nearest of the stations that would send for the pod if it were put away."""
        here, needs = trip.task.stops[-2].cell, []
        for order in orders:
            ways = self._ways_to(cell := order.task.delivery)
            way = ways.item(trip.task.delivery) / TICKS + self._trips.lift_steps
            if load.needs(order.priority, order.task.stops[0], way):
                needs.append((-order.priority, ways.item(here), cell))
        return min(needs)[-1] if needs else None

    def _may_go_on(self, robot: Robot, orders: list[TaskRecord]) -> bool:
        """Whether a robot that carries a pod may take on these further orders.

        It may not while a task of a higher priority waits for a robot. Nor may it once it has left
        the aisles: it is then about to set the pod down, and may have no way back to a station.
        """
        planning = self._planning
        is_able = robot.in_service and robot.takes_tasks and planning.floor.road[robot.anchor]
        if (planning.queue.priorities > max(order.priority for order in orders)).any():
            return False
        return bool(is_able) and battery.lasts(planning, robot, orders, legs=1 + len(orders))

    def _goes_ahead(self, trip: TaskRecord) -> bool:
        """Whether a trip counts as work on its way. One that is held up does not."""
        planning, robot = self._planning, self._planning.robot_of(trip)
        if robot:
            return robot.in_service
        row = planning.queue.row_of(trip.task.id)
        return (
            not self._offers.is_passed_over(planning, trip.task.id)
            and row is not None
            and bool(planning.queue.possible(planning.roads)[row])
        )

    def _ways_to(self, station: Cell) -> Ints:
        planning = self._planning
        if self._ways_are_for != (floor := (planning.roads.version, planning.usual_pace)):
            self._ways_are_for, self._ways = floor, {}
        if station not in self._ways:
            self._ways[station] = planning.roads.loaded_travel.to_cell(station, planning.usual_pace)
        return self._ways[station]
