"""The open tasks, as arrays that a policy can weigh all at once."""

import numpy as np

from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell, Indexes

_BUSY_SHARE, _BUSY_AT_LEAST, _ALWAYS_BUSY = 5, 8, 16


def ranks(priorities: Indexes, releases: Indexes, now: int, ageing: int) -> Indexes:
    """Priority, plus one for every `ageing` steps of waiting (none if that is 0)."""
    return priorities + (now - releases) // ageing if ageing else priorities


class TaskQueue:
    """Row `i` of every array belongs to `records[i]`. The order means nothing."""

    def __init__(self, cells: int) -> None:
        self.records: list[TaskRecord] = []
        self.pickups_at = np.zeros(cells, np.int32)
        self.later_stops_at = np.zeros(cells, np.int32)
        self._rows: dict[str, int] = {}
        self._columns = np.zeros((5, 64), np.intp)

    def __len__(self) -> int:
        return len(self.records)

    @property
    def pickups(self) -> Indexes:
        return self._columns[0, : len(self.records)]

    @property
    def deliveries(self) -> Indexes:
        return self._columns[1, : len(self.records)]

    @property
    def numbers(self) -> Indexes:
        return self._columns[2, : len(self.records)]

    def ranks(self, now: int, ageing: int) -> Indexes:
        return ranks(
            self._columns[3, : len(self.records)],
            self._columns[4, : len(self.records)],
            now,
            ageing,
        )

    def is_hot_spot(self, cell: Cell) -> bool:
        """Whether far more tasks wait for a cell than random tasks ever would."""
        waiting = max(self.pickups_at[cell], self.later_stops_at[cell])
        return bool(waiting >= min(_ALWAYS_BUSY, max(_BUSY_AT_LEAST, len(self) / _BUSY_SHARE)))

    def add(self, record: TaskRecord) -> None:
        row, task = len(self.records), record.task
        if row == self._columns.shape[1]:
            self._columns = np.hstack([self._columns, self._columns])
        self._columns[:, row] = (
            task.pickup,
            task.delivery,
            record.number,
            task.priority,
            task.release,
        )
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
        for stop in record.task.stops[1:]:
            self.later_stops_at[stop.cell] += change
