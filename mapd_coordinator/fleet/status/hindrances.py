"""Finds the tasks that wait for more than their turn, and what holds each of them up."""

from enum import IntEnum, auto

import numpy as np

from mapd_coordinator.fleet.charging.charging import Charging
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.status.watchdog import Watchdog
from mapd_coordinator.model.layout import Indexes, Mask
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import REMOVED
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord


class Hindrance(IntEnum):
    """Where several hold, the first in this order is given."""

    NONE = 0
    ROBOT_OUT_OF_SERVICE = auto()
    """The task is bound to a robot that cannot drive."""
    OBSTRUCTED = auto()
    """Closed cells, or robots out of service, leave no way to one of its stops."""
    NO_ROBOT = auto()
    OWN_ROBOT_GONE = auto()
    """It names a robot that is removed, or not in the fleet."""
    OWN_ROBOT_OUT_OF_SERVICE = auto()
    OUT_OF_RANGE = auto()
    """Not even a full battery would last for it."""
    NO_POD = auto()
    """None of an order's pods can be fetched."""
    NOT_TAKEN = auto()
    """It has waited for long, although every robot that could take it has had no task as long."""


class Hindrances:
    def __init__(self, fleet: ServerState, watchdog: Watchdog, charging: Charging) -> None:
        self._fleet, self._planning = fleet, fleet.planning
        self._watchdog, self._charging = watchdog, charging
        self._judged: tuple[object, Indexes] = None, np.zeros(0, np.intp)

    def of(self, record: TaskRecord) -> Hindrance:
        if record.finished:
            return Hindrance.NONE
        if robot := self._planning.robots.get(record.robot):
            return self._under_way(record, robot)
        row = self._planning.queue.row_of(record.task.id)
        return Hindrance.NONE if row is None else Hindrance(self._of_the_queue().item(row))

    def held_up(self, most: int) -> tuple[list[TaskRecord], int]:
        """Up to `most` held-up tasks, and how many there are. Those under way come first."""
        planning, robots = self._planning, self._planning.availability
        suspects = (planning.by_number[n] for n in sorted(robots.stranded | robots.out_of_service))
        records = [r for r in map(planning.record_of, suspects) if r and self.of(r)]
        rows = np.flatnonzero(self._of_the_queue())
        oldest = rows[planning.queue.numbers[rows].argsort()[:most]].tolist()
        found = records + [planning.queue.records[row] for row in oldest]
        return found[:most], len(records) + len(rows)

    def _under_way(self, record: TaskRecord, robot: Robot) -> Hindrance:
        if not robot.in_service:
            return Hindrance.ROBOT_OUT_OF_SERVICE
        if robot.number not in self._planning.availability.stranded:
            return Hindrance.NONE
        roads, (first, *later) = self._planning.roads, (stop.cell for stop in record.remaining)
        is_cut_off = not roads.open[first] or roads.travel.time(robot.anchor, first) == FOREVER
        is_cut_off |= any(roads.regions[cell] != roads.regions[first] for cell in later)
        return Hindrance.OBSTRUCTED if is_cut_off else Hindrance.NONE

    def _of_the_queue(self) -> Indexes:
        """The hindrance of each row of the queue."""
        planning, queue = self._planning, self._planning.queue
        if self._judged[0] != (moment := (planning.changes, planning.now)):
            found = np.zeros(len(queue), np.intp)
            for hindrance, holds in sorted(self._tests().items(), reverse=True) if queue else ():
                found[holds] = hindrance
            self._judged = moment, found
        return self._judged[1]

    def _tests(self) -> dict[Hindrance, Mask]:
        """The rows that each hindrance holds for. Keep it fast: it runs for every new order."""
        planning, queue = self._planning, self._planning.queue
        in_service = [robot for robot in planning.robots.values() if robot.in_service]
        gone, out, idle = [], [], []
        not_taken = ~self._in_regions_of(
            [robot for robot in in_service if self._watchdog.has_worked_lately(robot)]
        )
        for name in queue.owners():
            if (owner := planning.robots.get(name)) is None or owner.state in REMOVED:
                gone.append(name)
            elif not owner.in_service:
                out.append(name)
            elif not self._watchdog.has_worked_lately(owner):
                idle.append(name)
        if idle:
            not_taken |= queue.for_any_of(idle) & ~self._is_locked_by_work()
        is_old = queue.arrivals <= planning.now - self._watchdog.patience
        return {
            Hindrance.OBSTRUCTED: self._is_obstructed(in_service),
            Hindrance.NO_ROBOT: np.full(len(queue), not in_service),
            Hindrance.OWN_ROBOT_GONE: queue.for_any_of(gone),
            Hindrance.OWN_ROBOT_OUT_OF_SERVICE: queue.for_any_of(out),
            Hindrance.OUT_OF_RANGE: np.isin(queue.numbers, self._charging.out_of_range),
            Hindrance.NOT_TAKEN: not_taken & is_old & (not self._fleet.controls.stopped),
        }

    def _is_obstructed(self, in_service: list[Robot]) -> Mask:
        planning, queue = self._planning, self._planning.queue
        if not planning.roads.obstacles:
            return np.zeros(len(queue), bool)
        is_cut_off = ~self._in_regions_of(in_service) & bool(planning.availability.free)
        if is_cut_off.any():
            is_cut_off &= planning.soonest()[queue.pickups] == FOREVER
        return is_cut_off | ~queue.possible(planning.roads)

    def _in_regions_of(self, robots: list[Robot]) -> Mask:
        """The tasks whose pickups are in the same connected part of the floor as some robot."""
        regions = self._planning.roads.regions
        cells = [cell for robot in robots for cell in (robot.anchor, robot.route.cells[-1])]
        return np.isin(regions[self._planning.queue.pickups], regions[cells])

    def _is_locked_by_work(self) -> Mask:
        """The tasks that wait their turn at a cell on which a working robot's route ends."""
        planning, queue = self._planning, self._planning.queue
        ends = [robot.route.cells[-1] for robot in planning.robots.values() if robot.task]
        return np.isin(queue.pickups, ends) | np.isin(queue.deliveries, ends)
