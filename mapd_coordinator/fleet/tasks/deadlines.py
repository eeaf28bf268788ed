"""Raises a task's rank in time for its deadline, and reports one that is missed."""

from collections import defaultdict
from statistics import fmean, median

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord, Urgency
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_TASKS_A_STEP = 200
"""With more deadlines than this, they are not looked at in every step."""
_SHORTEST = 0.8
"""Of a task's length, the least that it can take."""


class Deadlines:
    """Tasks are pressing, earliest first, once the fleet could only just do them all in time."""

    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._lengths: dict[str, int] = {}
        self._due, self._seen = 0, (0, 0)

    def review(self) -> None:
        fleet, planning = self._fleet, self._fleet.planning
        count, before = len(planning.with_deadline), self._seen
        self._seen = count, planning.deferred
        # A task that is new, or no longer deferred, needs its rank before the next turn.
        has_news = self._seen != before and count < _TASKS_A_STEP
        if not count or (planning.now < self._due and not has_news):
            return
        self._due = planning.now + 1 + count // _TASKS_A_STEP
        for record in list(planning.with_deadline.values()):
            if (noted := task_lifecycle.note_missed(fleet, record)) is not record:
                self._put(noted)
        deadlines = self._inherited()
        self._lengths = {name: self._length(planning.records[name]) for name in deadlines}
        by_owner: defaultdict[str, list[TaskRecord]] = defaultdict(list)
        for name in sorted(deadlines, key=lambda name: (deadlines[name], name)):
            record = planning.records[name]
            if record.served or record.deferred or record.urgency >= Urgency.LOST:
                continue
            if planning.now + _SHORTEST * self._lengths[name] > deadlines[name]:
                self._put(record._replace(urgency=Urgency.LOST))
            else:
                by_owner[record.task.robot].append(record)
        for owner, records in by_owner.items():
            self._press(records, deadlines, owner)

    def _press(self, records: list[TaskRecord], deadlines: dict[str, float], owner: str) -> None:
        """`records` are in order of their deadlines, and all for one robot or all for any."""
        planning = self._fleet.planning
        robots = [r for r in planning.robots.values() if r.in_service and owner in ("", r.name)]
        if not robots:
            return
        steps = [planning.availability.steps.item(robot.number) for robot in robots]
        free = median([step for step in steps if step < FOREVER] or [planning.now])
        # Until a task is pressing, each robot may take one more of another.
        another = self._approach() + fmean(self._lengths[record.task.id] for record in records)
        start, earlier, pressing = max(free, planning.now) + another * IN_TRAFFIC, 0.0, 0
        for index, record in enumerate(records):
            own = self._work(record)
            if start + earlier / len(robots) + own >= deadlines[record.task.id]:
                pressing = index + 1
            earlier += own
        for index, record in enumerate(records[:pressing]):
            urgency = Urgency.FIRST if index < len(robots) else Urgency.PRESSING
            if urgency > record.urgency:
                self._put(record._replace(urgency=urgency))

    def _inherited(self) -> dict[str, float]:
        """By id: a task's deadline, or the earlier one that its successors leave it."""
        planning = self._fleet.planning
        deadlines = {
            name: float(record.task.deadline or 0)
            for name, record in planning.with_deadline.items()
            if record.urgency < Urgency.LOST
        }
        work = sorted(deadlines, key=deadlines.__getitem__, reverse=True)
        while work:
            record = planning.records[name := work.pop()]
            for earlier in filter(planning.records.__contains__, record.task.after):
                # It need not be lost for this task's sake, only pressing.
                least = planning.now + self._length(planning.records[earlier])
                if (due := max(deadlines[name] - self._work(record), least)) < deadlines.get(
                    earlier, FOREVER
                ):
                    deadlines[earlier] = due
                    work.append(earlier)
        return deadlines

    def _length(self, record: TaskRecord) -> int:
        planning, task = self._fleet.planning, record.task
        if task.id not in self._lengths:
            self._lengths[task.id] = planning.ranges.length(task, planning.usual_pace) + task.dwell
        return self._lengths[task.id]

    def _approach(self) -> float:
        planning = self._fleet.planning
        return planning.ranges.crossing(planning.usual_pace) / 2

    def _work(self, record: TaskRecord) -> float:
        return (self._approach() + self._length(record)) * IN_TRAFFIC

    def _put(self, record: TaskRecord) -> None:
        self._fleet.put_task(record)
        self._fleet.agenda.news = True
