"""The orders for pods that may be served now, and are on no trip yet."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.task import URGENT, TaskRecord

_Key = tuple[int, int, str]
_NO_AGEING = 1 << 40


class WaitingOrders:
    def __init__(self, ageing: int) -> None:
        self.ageing = ageing or _NO_AGEING
        self.records: dict[str, TaskRecord] = {}
        self.at_station: dict[Cell, list[_Key]] = {}
        """The orders of each station, highest rank first. A key ends with the order's id."""
        self.for_one_robot: dict[str, TaskRecord] = {}
        self.for_pod: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, record: TaskRecord) -> None:
        self.discard(record.task.id)
        self.records[record.task.id] = record
        if record.task.robot:
            self.for_one_robot[record.task.id] = record
        insort(self.at_station.setdefault(record.task.delivery, []), self.key(record))
        for pod in record.task.pods:
            self.for_pod[pod][record.task.id] = None

    def discard(self, task_id: str) -> None:
        if (record := self.records.pop(task_id, None)) is None:
            return
        self.for_one_robot.pop(task_id, None)
        line = self.at_station[record.task.delivery]
        del line[bisect_left(line, self.key(record))]
        if not line:
            del self.at_station[record.task.delivery]
        for pod in record.task.pods:
            del self.for_pod[pod][task_id]

    def to_look_at(self, station: Cell, page: int, now: int) -> Iterator[TaskRecord]:
        """A station's first `page` orders and, from a longer line, a further page at each step.

        So the work is bounded, and yet no order is hidden for ever by orders that are held up.
        """
        line = self.at_station[station]
        start = page * (1 + now % max(1, (len(line) - 1) // page))
        return (self.records[key[-1]] for key in chain(line[:page], line[start : start + page]))

    def of_pod(self, pod: str) -> list[TaskRecord]:
        return sorted(map(self.records.__getitem__, self.for_pod.get(pod, ())), key=self.key)

    def sharing(self, pod: str, station: Cell) -> int:
        """How many orders want this pod at this station."""
        return sum(self.records[name].task.delivery == station for name in self.for_pod[pod])

    def key(self, record: TaskRecord) -> _Key:
        """An order's place in its station's line: the smallest key is served first.

        Each level of priority counts as having arrived `ageing` steps earlier. Orders whose
        deadlines are near come before all others, the earliest deadline first.
        """
        task = record.task
        since = (task.deadline or 0) if record.priority >= URGENT else task.release
        return since - record.priority * self.ageing, record.number, task.id
