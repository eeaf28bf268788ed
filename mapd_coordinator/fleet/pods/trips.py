"""Keeps trips, their orders and their pods in agreement.

Only the trip is a robot's task. Each change to a trip or an order is noted in `agenda.pod_news`,
and `follow` draws the consequences:

- The trip gets a robot, or lifts its pod: its orders become assigned, or picked up.
- A visit ends: that visit's order is delivered.
- The trip ends early: its other orders wait again, and a lifted pod is in doubt.
- An order is cancelled, or fails: the trip leaves out that order's visit.

A stop is *settled* once it is done or released to the robot. Only later stops can be changed.
"""

from collections.abc import Sequence
from dataclasses import replace

from mapd_coordinator.fleet.pods.inventory import Inventory
from mapd_coordinator.fleet.pods.put_away import PutAway
from mapd_coordinator.fleet.pods.waiting import WaitingOrders
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.fleet.traffic.cuts import keep_out, stop_robot
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Handling, Pod, PodEvent
from mapd_coordinator.model.task import Cause, Stop, Task, TaskRecord, TaskState


class Trips:
    """A trip's stops are the lift, a visit for each of `orders`, and the set-down."""

    def __init__(self, fleet: ServerState, inventory: Inventory, put_away: PutAway) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._inventory, self._put_away = inventory, put_away
        self.waiting = WaitingOrders(fleet.planning.ageing)
        self.trip_for: dict[str, str] = {}
        """By order, the id of its trip."""
        self.turned_back: set[str] = set()
        """The trips that have given up their visits, and take on no more orders."""
        layout = fleet.planning.floor.warehouse
        self.lift_steps = max(1, round(layout.lift_seconds / fleet.step_seconds))
        records = sorted(self._planning.records.values(), key=lambda record: not record.is_trip)
        fleet.agenda.pod_news += [(record, None) for record in records if record.is_for_a_pod]

    def follow(self) -> bool:
        """Deal with every change to an order or a trip. Returns whether there was any."""
        news, had_news = self._fleet.agenda.pod_news, bool(self._fleet.agenda.pod_news)
        for record, place in news:
            if record.is_trip:
                self._follow_trip(record, place)
            else:
                self._follow_order(self._planning.records.get(record.task.id, record))
        news.clear()
        return had_news

    def start(self, pod: Pod, orders: Sequence[TaskRecord], end: Cell) -> TaskRecord:
        fleet, first = self._fleet, orders[0].task if orders else None
        while (name := f"{pod.name}~{fleet.totals.trips}") in self._planning.records:
            fleet.totals.trips += 1
        fleet.totals.trips += 1
        task = Task(name, self._planning.now, (Stop(pod.cell, self.lift_steps),))
        if first:
            task = replace(task, release=first.release)
        trip = TaskRecord(task, orders[0].number if orders else 0, pod=pod.name)
        return self.rewrite(trip, orders, end)

    def rewrite(self, trip: TaskRecord, orders: Sequence[TaskRecord], end: Cell) -> TaskRecord:
        """Replace a trip's unsettled stops by a visit for each order, and a set-down at `end`."""
        task, settled = trip.task, max(1, self.settled(trip))
        stops = (
            *task.stops[:settled],
            *(o.task.stops[0] for o in orders),
            Stop(end, self.lift_steps),
        )
        names = *map(task.station_at, range(settled)), *(o.task.station_at(0) for o in orders), ""
        ids = *trip.orders[: settled - 1], *(order.task.id for order in orders)
        owner = next(filter(None, (order.task.robot for order in orders)), "")
        task = replace(task, stops=stops, stations=names, robot=owner)
        if top := max(orders, key=lambda order: order.priority, default=None):
            task = replace(task, priority=top.task.priority, parameters=orders[0].task.parameters)
            trip = trip._replace(urgency=top.urgency)
        trip = trip._replace(task=task, orders=ids)
        self._fleet.put_task(trip)
        if robot := self._planning.robot_of(trip):
            # Its route lacks the new stops, so it counts as stranded and is planned again.
            self._fleet.put_errand(robot, robot.errand)
        self._fleet.agenda.news = True
        return trip

    def keep_only(self, trip: TaskRecord, kept: Sequence[TaskRecord]) -> None:
        """Of a trip's unsettled orders, all but these go back to waiting."""
        for order in self.unsettled_orders(trip):
            if order not in kept:
                del self.trip_for[order.task.id]
                self._fleet.put_task(order.requeued())
        if robot := self._planning.robot_of(trip):
            stop_robot(self._fleet, robot)
        self.rewrite(self._planning.records[trip.task.id], kept, trip.task.delivery)

    def turn_back(self, trip: TaskRecord) -> None:
        self.turned_back.add(trip.task.id)
        self.keep_only(trip, [])

    def settled(self, trip: TaskRecord) -> int:
        """How many of a trip's stops are done, or released to its robot."""
        robot = self._planning.robot_of(trip)
        action = robot.route.action_at(robot.released) if robot and robot.working else None
        return len(trip.served) + bool(action and action.task == trip.task.id)

    def unsettled_orders(self, trip: TaskRecord) -> list[TaskRecord]:
        later = trip.orders[max(1, self.settled(trip)) - 1 :]
        return list(filter(None, map(self._planning.records.get, later)))

    def call_off(self, trip: TaskRecord) -> None:
        """End a trip at once. Its orders wait again, and its pod is where it was last known."""
        robot, trip = self._planning.robot_of(trip), trip._replace(cause=Cause.CALLED_OFF)
        task_lifecycle.finish(self._fleet, trip, TaskState.CANCELLED)
        if robot:
            stop_robot(self._fleet, robot)

    def _follow_order(self, order: TaskRecord) -> None:
        name = order.task.id
        self.waiting.discard(name)
        if (trip := self._planning.records.get(self.trip_for.get(name, ""))) is None:
            if order.robot and not order.finished:
                self._fleet.put_task(order.requeued())
            elif not (order.finished or order.deferred):
                self.waiting.add(order)
        elif order.finished:
            del self.trip_for[name]
            self._leave_out(trip, name)
        elif order.priority > trip.priority and not trip.served:
            task = replace(trip.task, priority=order.task.priority)
            self._fleet.put_task(trip._replace(task=task, urgency=order.urgency))

    def _leave_out(self, trip: TaskRecord, order: str) -> None:
        """Remove the visit of an order that has ended, unless that visit is settled."""
        settled, others = self.settled(trip), self.unsettled_orders(trip)
        if order not in trip.orders[max(1, settled) - 1 :]:
            return
        if not (settled or others):
            self.call_off(trip)
            return
        self.keep_only(trip, others)

    def _follow_trip(self, trip: TaskRecord, place: Cell | None) -> None:
        """`place` is the cell of the trip's robot at the time of the change, if it had one."""
        self._inventory.note_trip(trip)
        if trip.finished:
            self.turned_back.discard(trip.task.id)
        self._follow_pod(trip, place)
        for index, name in enumerate(trip.orders, 1):
            order = self._planning.records.get(name)
            if order is None:
                continue
            self.waiting.discard(name)
            self.trip_for[name] = trip.task.id
            if index < len(trip.served):
                served, worked = (
                    (trip.served[0], trip.served[index]),
                    trip.worked[index : index + 1],
                )
                self._deliver(_on(trip, order)._replace(served=served, worked=worked))
            elif trip.finished:
                self._release(order, trip, has_failed=len(trip.served) in (0, index))
            elif (carried := _on(trip, order)) != order:
                if carried.served and not order.served:
                    carried = carried._replace(picked_up_at=self._fleet.totals.clock)
                self._fleet.put_task(carried)

    def _deliver(self, order: TaskRecord) -> None:
        del self.trip_for[order.task.id]
        self._put_away.note_order(order.pod)
        order = order._replace(picked_up_at=order.picked_up_at or self._fleet.totals.clock)
        task_lifecycle.finish(self._fleet, order, TaskState.DELIVERED)

    def _release(self, order: TaskRecord, trip: TaskRecord, *, has_failed: bool) -> None:
        """Free an order from a trip that has ended early. The order waits again, or fails.

        `has_failed` says that the trip ended at the lift, or at this order's own visit.
        """
        del self.trip_for[order.task.id]
        if has_failed and trip.cause == Cause.OTHER:
            task_lifecycle.finish(self._fleet, order, TaskState.FAILED, trip.reason)
        else:
            self._fleet.put_task(order.requeued())

    def _follow_pod(self, trip: TaskRecord, place: Cell | None) -> None:
        inventory, pod = self._inventory, self._inventory.pods[trip.pod]
        if trip.cause == Cause.CALLED_OFF:
            return
        if trip.served and not pod.robot:
            pod = pod._replace(robot=trip.robot)
            inventory.handle(pod, Handling.LIFT, trip.served[0], trip.route_id)
        if trip.state == TaskState.DELIVERED:
            pod = pod._replace(robot="", cell=trip.task.delivery)
            inventory.handle(pod, Handling.SET_DOWN, trip.served[-1], trip.route_id)
        elif trip.finished and _leaves_its_pod_in_doubt(trip):
            cell = place if trip.served and place is not None else pod.cell
            inventory.put(pod._replace(robot="", cell=cell, in_doubt=True))
            unknown = PodEvent(pod.name, Handling.PUT, 0, OFF_THE_FLOOR, self._planning.now)
            self._fleet.storage.batch.pod_events.append(unknown)
            keep_out(self._fleet, [cell])


def _leaves_its_pod_in_doubt(trip: TaskRecord) -> bool:
    """For a trip that has failed. A failed lift is reported by the orders, which fail with it.

    With no orders, nobody would learn of it, and the same lift would be tried again for ever.
    """
    return bool(trip.served or trip.cause == Cause.REMOVED_WITH_LOAD or not trip.orders)


def _on(trip: TaskRecord, order: TaskRecord) -> TaskRecord:
    """The order's record, with the state, the robot and the pod of its trip."""
    if not trip.robot:
        return order.requeued()
    state = TaskState.PICKED_UP if trip.served else TaskState.ASSIGNED
    return order._replace(
        state=state,
        robot=trip.robot,
        route_id=trip.route_id,
        assigned=trip.assigned,
        served=trip.served[:1],
        pod=trip.pod,
    )
