"""The robots, their routes and the unfinished tasks, with the indexes that planning needs."""

from collections import Counter
from functools import partial

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Indexes, Ints
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.planning.search.engine import Search
from mapd_coordinator.planning.state.availability import Availability
from mapd_coordinator.planning.state.claims import Claims
from mapd_coordinator.planning.state.long_dwells import LongDwells, RouteOf, long_dwells_on
from mapd_coordinator.planning.state.ranges import Ranges
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.stops import is_loaded
from mapd_coordinator.planning.state.task_queue import TaskQueue
from mapd_coordinator.planning.state.timeline import Outset, expected_outset, planned_outset
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES

ALL = slice(None)
"""The rows of every open task."""


class PlanningState:
    """The server has the original, and each agent process a replica.

    Anyone may read its attributes, but only `now` may be set from outside. After changing a robot's
    fields, call `put_robot` or `put_progress` to bring the indexes up to date.
    """

    def __init__(
        self, floor: Floor, headway: int, ageing: int, cache_bytes: int = CACHE_BYTES
    ) -> None:
        self.floor, self.headway, self.ageing = floor, floor.headway(headway), ageing
        self.now = 0
        """The plan step. New moves come after it."""
        self.changes = 0
        """Rises with every change that bears on who may take which task."""
        self.held_back_at = -1
        """The last step at which any robot was delayed by a late robot ahead of it, or -1."""
        self.robots: dict[str, Robot] = {}
        self.by_number: dict[int, Robot] = {}
        self.records: dict[str, TaskRecord] = {}
        self.with_deadline: dict[str, TaskRecord] = {}
        self.deferred = 0
        """How many tasks still wait for their start time or for a predecessor."""
        self.pod_orders = 0
        """How many orders for pods are queued. They are not in `queue`, which has their trips."""
        self.with_battery: set[int] = set()
        """The robots whose battery limits what they can take."""
        self.closed: frozenset[Cell] = frozenset()
        self.under_outsiders: frozenset[Cell] = frozenset()
        self.pod_cells: frozenset[Cell] = frozenset()
        self.queue = TaskQueue(floor.warehouse.size)
        self.claims = Claims(floor.warehouse)
        self.availability = Availability(floor)
        self._priorities: Counter[int] = Counter()
        self._roads = Roads(floor, cache_bytes)
        self._ranges = Ranges(self._roads)
        self._long_dwells = LongDwells(self._roads, self._ranges, self.robots.values())
        self._roads_changed = False
        self._foreseen_at = -1
        self._search: Search | None = None
        self._usual_pace: Pace | None = None
        self._soonest: tuple[int, Ints] | None = None
        self._surely_soonest: tuple[object, Ints] | None = None

    @property
    def roads(self) -> Roads:
        self._update_roads()
        return self._roads

    @property
    def ranges(self) -> Ranges:
        self._update_roads()
        return self._ranges

    @property
    def long_dwells(self) -> LongDwells:
        self._update_roads()
        return self._long_dwells

    @property
    def search(self) -> Search:
        """A search that has every robot's route reserved."""
        roads = self.roads
        self.foresee_lateness()
        if self._search is None:
            self._search = roads.new_search(self.headway, self.claims.taken_until)
            for robot in self.robots.values():
                self._search.reserve(robot.number, robot.route, robot.pace.gap)
        return self._search

    def foresee_lateness(self) -> None:
        """Bring the claims of late robots up to the present step."""
        if self._foreseen_at != self.now:
            self._foreseen_at = self.now
            self.claims.put_lateness(self.robots.values(), self.now, self.floor.moves)

    @property
    def is_tight(self) -> bool:
        """Whether a robot that stays may be in another robot's way, with no plain way to leave."""
        if self.floor.is_tight or self.roads.obstacles or self.availability.stranded:
            return True
        return len(self.robots) >= int(np.count_nonzero(self.floor.resting))

    @property
    def lowest_priority(self) -> int:
        """The lowest priority among the unfinished tasks that are not deferred."""
        return min(self._priorities, default=0)

    @property
    def usual_pace(self) -> Pace:
        """The most common pace in the fleet."""
        if self._usual_pace is None:
            paces = Counter(robot.pace for robot in self.robots.values())
            self._usual_pace = max(sorted(paces), key=paces.__getitem__, default=UNIT_STEPS)
        return self._usual_pace

    def soonest(self) -> Ints:
        """For each cell, the ticks until any robot can finish its task and be there."""
        if self._soonest is None or self._soonest[0] != self.now:
            field = self.roads.travel.earliest(self.availability.outsets, self.now)
            self._soonest = self.now, field
        return self._soonest[1]

    def surely_soonest(self) -> Ints:
        """Like `soonest`, but counting only robots whose battery would last for every open task."""
        if not (self.with_battery and self.queue):
            return self.soonest()
        if self._surely_soonest is None or self._surely_soonest[0] != (self.now, self.changes):
            queue, outsets, lengths = self.queue, self.availability.outsets, self.lengths()
            worst = [int((lengths + self.ranges.home(self.usual_pace)[queue.deliveries]).argmax())]
            sure = np.ones(len(outsets), bool)
            for number in self.with_battery:
                robot, wait = self.by_number[number], self.availability.steps[number] - self.now
                steps = max(wait, 0) + self.ranges.crossing(robot.pace) + lengths[worst]
                dwell = queue.dwells.max(keepdims=True)
                (sure[number],) = self.ranges.suffice(robot, steps, dwell, queue.deliveries[worst])
            field = self.roads.travel.earliest(outsets[sure], self.now)
            self._surely_soonest = (self.now, self.changes), field
        return self._surely_soonest[1]

    def lengths(self, rows: Indexes | slice = ALL) -> Indexes:
        """The steps of driving from pickup to delivery, at the usual pace, for some open tasks."""
        return self.queue.lengths(partial(self.ranges.length, pace=self.usual_pace), rows)

    def battery_lasts(self, robot: Robot, route: Route, route_of: RouteOf | None = None) -> bool:
        """The robot's own battery, and those of the robots that its long dwells would shut in."""
        return robot.battery is None or not (
            self.ranges.shortfall(robot, route, self.now) > 0
            or self.long_dwells.shut_in(robot, long_dwells_on(robot, route), self.now, route_of)
            or self.long_dwells.traps(robot, route, self.now, route_of)
        )

    def outset(self, robot: Robot, route: Route | None = None) -> Outset:
        """The robot's start state at the end of `route`, or else at its last released waypoint."""
        if route is None or route.last == robot.released:
            at = expected_outset(robot, self.now, self.floor.moves)
        else:
            at = planned_outset(robot, route, route.last, self.floor.moves)
        if not self._roads.limits_loads:
            return at
        kept = route or robot.route.between(robot.route.first, robot.released)
        return at._replace(loaded=is_loaded(robot, kept, self.record_of(robot)))

    def record_of(self, robot: Robot) -> TaskRecord | None:
        return self.records.get(robot.task)

    def robot_of(self, record: TaskRecord) -> Robot | None:
        """None for an order for a pod, whose robot has the order's trip as its task."""
        robot = self.robots.get(record.robot)
        return robot if robot and robot.task == record.task.id else None

    def order_of(self, robot: Robot) -> str:
        """The id of the user's task that a robot works for now; empty while it puts a pod away."""
        record = self.record_of(robot)
        if record is None or not record.is_trip:
            return robot.task
        return next(iter(record.orders[max(0, len(record.served) - 1) :]), "")

    def bar_loads(self, cells: frozenset[Cell]) -> None:
        """Set the cells that loaded robots must keep out of, beyond storage that is no passage."""
        barred = self._roads.no_loads
        barred[:], self.pod_cells = self.floor.storage.no_through, cells
        barred[list(cells)] = True

    def put_task(self, record: TaskRecord) -> None:
        self.drop_task(record.task.id)
        if record.finished:
            return
        self.records[record.task.id] = record
        if record.task.deadline is not None:
            self.with_deadline[record.task.id] = record
        if not (record.deferred or record.task.pods):
            self._priorities[record.priority] += 1
            if record.state == TaskState.QUEUED:
                self.queue.add(record)
        self.deferred += record.deferred
        self.pod_orders += _is_queued_pod_order(record)

    def drop_task(self, task_id: str) -> None:
        self.changes += 1
        if record := self.records.pop(task_id, None):
            self.queue.discard(task_id)
            self.with_deadline.pop(task_id, None)
            self.deferred -= record.deferred
            self.pod_orders -= _is_queued_pod_order(record)
            self._priorities[record.priority] -= not (record.deferred or record.task.pods)
            if not self._priorities[record.priority]:
                del self._priorities[record.priority]

    def obstruct(self, closed: frozenset[Cell], under_outsiders: frozenset[Cell]) -> None:
        """Set all the cells that are closed, and all that robots outside the fleet stand on."""
        self.closed, self.under_outsiders = closed, under_outsiders
        self._note_change(roads=True)
        for robot in self.robots.values():
            self._classify(robot)

    def put_robot(self, robot: Robot) -> None:
        """Add a robot, or take note of any change to it. Call `put_task` for its task first."""
        self.robots[robot.name] = self.by_number[robot.number] = robot
        self._usual_pace, self.held_back_at = None, max(self.held_back_at, robot.held_back_at)
        self.with_battery.discard(robot.number)
        if self._ranges.limits(robot):
            self.with_battery.add(robot.number)
        self.claims.put_route(robot)
        self.claims.put_release(robot, self.now)
        if self._search is not None:
            self._search.reserve(robot.number, robot.route, robot.pace.gap)
        self._classify(robot)

    def put_progress(self, robot: Robot) -> None:
        """Take note of a change to `released`, `reached`, `rear` or `facing` alone."""
        self.claims.put_release(robot, self.now)
        if not robot.task or not robot.in_service:
            self._classify(robot)

    def drop_robot(self, name: str) -> None:
        number = self.robots.pop(name).number
        del self.by_number[number]
        self._usual_pace = None
        self.with_battery.discard(number)
        self.claims.drop(number)
        self.availability.drop(number)
        self._note_change(roads=True)
        if self._search is not None:
            self._search.clear(number)

    def _update_roads(self) -> None:
        if self._roads_changed:
            self._roads_changed = False
            out = (self.by_number[number] for number in self.availability.out_of_service)
            held = self.under_outsiders.union(
                *(robot.cells_kept_clear(self.floor.warehouse) for robot in out)
            )
            self._roads.obstruct(self.closed, held)

    def _classify(self, robot: Robot) -> None:
        was_obstacle = robot.number in self.availability.out_of_service
        self.availability.put(robot, self.records.get(robot.task), self.closed)
        self._note_change(roads=was_obstacle or not robot.in_service)

    def _note_change(self, *, roads: bool) -> None:
        self._soonest, self.changes = None, self.changes + 1
        self._roads_changed |= roads


def _is_queued_pod_order(record: TaskRecord) -> bool:
    return bool(record.task.pods) and record.state == TaskState.QUEUED and not record.deferred
