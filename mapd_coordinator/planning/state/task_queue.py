"""The open tasks, as arrays that a policy can weigh all at once."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Cell, Indexes, Mask
from mapd_coordinator.model.task import URGENT, Task, TaskRecord
from mapd_coordinator.planning.state.roads import Roads

_BUSY_SHARE, _BUSY_AT_LEAST, _ALWAYS_BUSY = 5, 8, 16
_RECENT, _POPULAR_AT_LEAST, _TIMES_ITS_SHARE = 40, 8, 8
_COLUMNS = range(10)
_PICKUP, _DELIVERY, _NUMBER, _PRIORITY, _ARRIVAL, _OWNER, _DWELL, _WORK_CELL = _COLUMNS[:-2]
_POSSIBLE, _LENGTH = _COLUMNS[-2:]
_UNKNOWN = -1


_Numbers = TypeVar("_Numbers", int, Indexes)


def rank(priorities: _Numbers, arrivals: _Numbers, now: int, ageing: int) -> _Numbers:
    """A task's priority, plus one for every `ageing` steps that it has waited.

    Urgent tasks do not age, and with an `ageing` of 0 no task does.
    """
    if not ageing:
        return priorities
    return priorities + (now - arrivals) // ageing * (priorities < URGENT)


def first_of(keys: NDArray[Any], count: int) -> Indexes:
    """The indexes of the `count` smallest keys, smallest first."""
    if len(keys) <= 8 * count:
        return keys.argsort(kind="stable")[:count]
    some = keys.argpartition(count)[:count]
    return some[keys[some].argsort()]


class TaskQueue:
    """Row `i` of every array belongs to `records[i]`. The order means nothing."""

    def __init__(self, cells: int) -> None:
        self.records: list[TaskRecord] = []
        self.pickups_at = np.zeros(cells, np.int32)
        self.later_stops_at = np.zeros(cells, np.int32)
        self._rows: dict[str, int] = {}
        self._columns = np.zeros((len(_COLUMNS), 64), np.intp)
        self._roads_version = 0
        self._owners = {"": 0}
        self.named = 0
        """How many of the tasks are for one robot only."""
        self._recent: deque[Cell] = deque(maxlen=_RECENT)

    def __len__(self) -> int:
        return len(self.records)

    @property
    def pickups(self) -> Indexes:
        return self._columns[_PICKUP, : len(self.records)]

    @property
    def deliveries(self) -> Indexes:
        return self._columns[_DELIVERY, : len(self.records)]

    @property
    def numbers(self) -> Indexes:
        return self._columns[_NUMBER, : len(self.records)]

    @property
    def priorities(self) -> Indexes:
        return self._columns[_PRIORITY, : len(self.records)]

    @property
    def arrivals(self) -> Indexes:
        return self._columns[_ARRIVAL, : len(self.records)]

    @property
    def dwells(self) -> Indexes:
        return self._columns[_DWELL, : len(self.records)]

    @property
    def work_cells(self) -> Indexes:
        """The cell of each task's longest dwell; -1 if it has none, or is a pod's trip."""
        return self._columns[_WORK_CELL, : len(self.records)]

    def row_of(self, task_id: str) -> int | None:
        return self._rows.get(task_id)

    def for_only(self, robot: str) -> Mask:
        """The tasks that name this robot; for an empty name, the tasks that name no robot."""
        return np.asarray(self._columns[_OWNER, : len(self.records)] == self._owners.get(robot, -1))

    def for_any_of(self, robots: Iterable[str]) -> Mask:
        """The tasks that name one of these robots, which must be among the `owners`."""
        is_listed = np.zeros(len(self._owners), bool)
        is_listed[[self._owners[name] for name in robots]] = True
        return np.asarray(is_listed[self._columns[_OWNER, : len(self.records)]])

    def owners(self) -> list[str]:
        """The robots that some open task names."""
        if not self.named:
            return []
        counts = np.bincount(self._columns[_OWNER, : len(self.records)], None, len(self._owners))
        return [name for name, index in self._owners.items() if name and counts[index]]

    def lengths(self, length: Callable[[Task], int], rows: Indexes | slice) -> Indexes:
        """The result of `length` for the tasks in `rows`. It is computed once for each task."""
        known = self._columns[_LENGTH, : len(self.records)]
        unknown = known[rows] == _UNKNOWN
        for row in np.arange(len(known))[rows][unknown].tolist() if unknown.any() else ():
            known[row] = length(self.records[row].task)
        return known[rows]

    def ranks(self, now: int, ageing: int, rows: Indexes | slice = slice(None)) -> Indexes:
        priorities, arrivals = self._columns[_PRIORITY : _ARRIVAL + 1, : len(self.records)]
        return np.asarray(rank(priorities[rows], arrivals[rows], now, ageing))

    def of_the_highest_rank(self, now: int, ageing: int) -> Indexes | slice:
        """The rows of the tasks that share the highest rank."""
        priorities, arrivals = self._columns[_PRIORITY : _ARRIVAL + 1, : len(self.records)]
        low, high = int(priorities.min()), int(priorities.max())
        if low == high and not (
            ageing and (now - arrivals.min()) // ageing > (now - arrivals.max()) // ageing
        ):
            return slice(None)
        ranks = self.ranks(now, ageing)
        return np.flatnonzero(ranks == ranks.max())

    def possible(self, roads: Roads) -> Mask:
        """For each task, whether the obstacles leave a way between all of its stops."""
        known = self._columns[_POSSIBLE, : len(self.records)]
        if self._roads_version != roads.version:
            self._roads_version, known[:] = roads.version, _UNKNOWN
        rows = np.flatnonzero(known == _UNKNOWN)
        known[rows] = roads.joins(self.pickups[rows], self.deliveries[rows])
        for row in rows[known[rows] > 0].tolist():
            if len(stops := self.records[row].task.stops) > 2:
                known[row] = len({roads.regions[stop.cell] for stop in stops}) == 1
        return known > 0

    def is_popular(self, cell: Cell, task_cells: int) -> bool:
        """Whether far more of the latest tasks went to a cell than random tasks ever would."""
        expected = len(self._recent) / max(1, task_cells)
        return self._recent.count(cell) >= max(_POPULAR_AT_LEAST, _TIMES_ITS_SHARE * expected)

    def is_hot_spot(self, cell: Cell) -> bool:
        """Whether far more tasks wait for a cell than random tasks ever would."""
        waiting = max(self.pickups_at[cell], self.later_stops_at[cell])
        return bool(waiting >= min(_ALWAYS_BUSY, max(_BUSY_AT_LEAST, len(self) / _BUSY_SHARE)))

    def add(self, record: TaskRecord) -> None:
        row, task = len(self.records), record.task
        if row == self._columns.shape[1]:
            self._columns = np.hstack([self._columns, self._columns])
        values = task.pickup, task.delivery, record.number, record.priority, task.release
        owner = self._owners.setdefault(task.robot, len(self._owners))
        dwell, work_cell = task.dwell, -1
        if dwell and not record.is_trip:
            work_cell = task.longest_stop.cell
        self._columns[:, row] = *values, owner, dwell, work_cell, _UNKNOWN, _UNKNOWN
        self._recent.append(task.delivery)
        self._rows[task.id] = row
        self.records.append(record)
        self._count(record, 1)

    def discard(self, task_id: str) -> None:
        row = self._rows.pop(task_id, None)
        if row is None:
            return
        self._count(self.records[row], -1)
        last = self.records.pop()
        if row < len(self.records):
            self.records[row] = last
            self._rows[last.task.id] = row
            self._columns[:, row] = self._columns[:, len(self.records)]

    def _count(self, record: TaskRecord, change: int) -> None:
        self.pickups_at[record.task.pickup] += change
        self.named += change * bool(record.task.robot)
        for stop in record.task.stops[1:]:
            self.later_stops_at[stop.cell] += change
