"""Raises a task's rank in time for its deadline, and reports a deadline that is missed.

Policies know only ranks. A deadline that is far off should not disturb them, so the server lines
the tasks up earliest deadline first, and estimates when the fleet would finish each of them. Once
a task would only just be in time, it and all tasks before it in the line become *pressing*, and
outrank every priority.

A task that others come `after` inherits a deadline from them, as in the backward pass of the
critical path method: if B is due at step 100 and takes 30 steps, its predecessor A is due at 70.
"""

from collections import defaultdict
from statistics import fmean, median

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.dependencies import successors_first
from mapd_coordinator.model.route import NEVER
from mapd_coordinator.model.task import TaskRecord, Urgency
from mapd_coordinator.planning.state.ranges import IN_TRAFFIC

_TASKS_A_STEP = 200
"""Reviews are a step further apart for each so many deadlines, inherited deadlines included."""
_SHORTEST = 0.8
"""A task takes at least this share of its estimated length. With less time left, it is lost."""


class Deadlines:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._lengths: dict[str, int] = {}
        """By id, the steps from a task's pickup to the end of its delivery, on an empty floor."""
        self._due, self._seen = 0, (0, 0)
        self._inheriting = 0
        """How many tasks had a deadline only through a successor, at the last review."""

    def review(self) -> None:
        fleet, planning = self._fleet, self._fleet.planning
        count, before = len(planning.with_deadline), self._seen
        self._seen = count, planning.deferred
        # A task that is new, or no longer deferred, needs its rank before the next turn.
        has_news = self._seen != before and count + self._inheriting < _TASKS_A_STEP
        if not count:
            self._due = self._inheriting = 0
        if not count or (planning.now < self._due and not has_news):
            return
        for record in list(planning.with_deadline.values()):
            if (noted := task_lifecycle.note_missed(fleet, record)) is not record:
                self._put(noted)
        deadlines = self._inherited()
        self._inheriting = len(deadlines.keys() - planning.with_deadline.keys())
        self._due = planning.now + 1 + (count + self._inheriting) // _TASKS_A_STEP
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
        """Mark the tasks that cannot wait any longer.

        `records` are in order of their deadlines. All name the robot `owner`, or all name none.
        """
        planning = self._fleet.planning
        allowed = [planning.robots.get(owner)] if owner else planning.robots.values()
        robots = [robot for robot in allowed if robot and robot.in_service]
        if not robots:
            return
        steps = [planning.availability.steps.item(robot.number) for robot in robots]
        free = median([step for step in steps if step < NEVER] or [planning.now])
        # Before a task becomes pressing, each robot may still start one other task.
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
        """By id, a task's own deadline, or the earlier deadline that its successors need."""
        planning = self._fleet.planning
        deadlines = {
            name: float(record.task.deadline or 0)
            for name, record in planning.with_deadline.items()
            if record.urgency < Urgency.LOST
        }
        order = successors_first(deadlines, planning.records)
        self._lengths = {name: self._length(planning.records[name]) for name in order}
        for name in order:
            record = planning.records[name]
            latest_start = deadlines.get(name, NEVER) - self._work(record)
            for earlier in filter(planning.records.__contains__, record.task.after):
                # A successor's deadline can make a task pressing, but never lost.
                due = max(latest_start, planning.now + self._lengths[earlier])
                deadlines[earlier] = min(due, deadlines.get(earlier, NEVER))
        return deadlines

    def _length(self, record: TaskRecord) -> int:
        task = record.task
        if task.id not in self._lengths:
            self._lengths[task.id] = self._way(record) + task.dwell
        return self._lengths[task.id]

    def _way(self, record: TaskRecord) -> int:
        """Which pod an order gets is not known yet."""
        planning = self._fleet.planning
        if record.task.pods:
            return int(self._approach())
        return planning.ranges.length(record.task, planning.usual_pace)

    def _approach(self) -> float:
        """The steps of a typical drive to a pickup."""
        planning = self._fleet.planning
        return planning.ranges.crossing(planning.usual_pace) / 2

    def _work(self, record: TaskRecord) -> float:
        """The steps for which a task keeps a robot busy, with an allowance for traffic."""
        return (self._approach() + self._length(record)) * IN_TRAFFIC

    def _put(self, record: TaskRecord) -> None:
        self._fleet.put_task(record)
        self._fleet.agenda.news = True
