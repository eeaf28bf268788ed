"""Keeps tasks from the robots until their start, and until their predecessors are delivered."""

import heapq
from collections import Counter, defaultdict

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.task import Cause, TaskRecord, TaskState

_LONGEST_REASON = 300


class Deferrals:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._releases: list[tuple[int, str]] = []
        self._successors: defaultdict[str, list[str]] = defaultdict(list)
        self._awaited: Counter[str] = Counter()
        """By id, how many of a task's predecessors have not ended."""
        fleet.agenda.deferred += [key for key, r in fleet.planning.records.items() if r.deferred]

    def run(self) -> None:
        agenda, planning = self._fleet.agenda, self._fleet.planning
        while agenda.deferred:
            if record := planning.records.get(agenda.deferred.pop()):
                heapq.heappush(self._releases, (record.task.release, record.task.id))
                for name in record.task.after:
                    if name in planning.records:
                        self._successors[name].append(record.task.id)
                        self._awaited[record.task.id] += 1
                self._review(record.task.id)
        while self._releases and self._releases[0][0] <= planning.now:
            self._review(heapq.heappop(self._releases)[1])
        while agenda.ended:
            self._note_end(agenda.ended.pop())

    def _note_end(self, task_id: str) -> None:
        """A review looks up every predecessor, so it waits for the last delivery, or a failure."""
        successors = self._successors.pop(task_id, ())
        ended = self._fleet.find_task(task_id) if successors else None
        for name in successors:
            self._awaited[name] -= 1
            if not self._awaited[name]:
                del self._awaited[name]
            if name not in self._awaited or (ended and ended.state != TaskState.DELIVERED):
                self._review(name)

    def _review(self, task_id: str) -> None:
        fleet, record = self._fleet, self._fleet.planning.records.get(task_id)
        if record is None or not record.deferred:
            return
        # A predecessor that is forgotten by now was delivered, or this task would have failed too.
        earlier = list(filter(None, map(fleet.find_task, record.task.after)))
        if failed := [each for each in earlier if each.state > TaskState.DELIVERED]:
            record = _failing_after(record, failed[0])
            task_lifecycle.finish(fleet, record, TaskState.FAILED, record.reason)
        elif record.task.release <= fleet.planning.now and all(each.finished for each in earlier):
            fleet.put_task(record._replace(deferred=False))
            fleet.agenda.news = True


def _failing_after(record: TaskRecord, earlier: TaskRecord) -> TaskRecord:
    """The reason names the task's own predecessor and the first failure, not each link between."""
    is_a_link = earlier.cause == Cause.PREDECESSOR_FAILED and earlier.first_reason
    first = (earlier.first_reason if is_a_link else earlier.reason)[:_LONGEST_REASON]
    if earlier.state == TaskState.FAILED:
        record, what = record._replace(cause=Cause.PREDECESSOR_FAILED, first_reason=first), "failed"
    else:
        record, what = record._replace(cause=Cause.PREDECESSOR_CANCELLED), "was cancelled"
    words = f"it comes after task {earlier.task.id}, which {what}"
    return record._replace(reason=f"{words}: {first}" if first else words)
