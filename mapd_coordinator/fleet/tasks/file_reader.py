"""Queues the orders of a task file: each when it arrives, and each once across restarts."""

from dataclasses import replace
from itertools import count

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.storage.store import ListRow
from mapd_coordinator.fleet.tasks import task_lifecycle, task_lists
from mapd_coordinator.model.dependencies import in_order_of_arrival
from mapd_coordinator.model.scenario import GENERATED, Scenario, TaskFile
from mapd_coordinator.model.task import (
    FLOOR_EDITED,
    MAX_ID_LENGTH,
    Task,
    TaskRecord,
    TaskState,
    problem_with_cells,
)


class TaskFileReader:
    """A list that the store has not seen counts its arrivals from the present step."""

    def __init__(self, fleet: ServerState, scenario: Scenario) -> None:
        self._fleet, tasks, file = fleet, scenario.tasks, scenario.task_file
        if file is None or file.tasks[: len(tasks)] != tasks:
            file = TaskFile(GENERATED, tasks, {})
        self._file, self._ids = file, {task.id for task in file.tasks}
        self._due: list[tuple[int, int]] = []
        """The step and index of each row that has yet to arrive, the next one last."""
        self._renamed: dict[str, str] = {}
        series = None
        if tasks:
            self._list, self._keys, done = task_lists.recognise(fleet, file)
            arrivals, series = in_order_of_arrival(tasks), self._list.series
            self._due = [each for each in reversed(arrivals) if self._keys[each[1]] not in done]
            rows = zip(tasks, self._keys, strict=False)
            self._renamed = {task.id: done[key] for task, key in rows if done.get(key)}
            if repeats := len(tasks) - len(self._due):
                self._say(f"{repeats} of its {len(tasks)} orders were queued before, and are not")
        if notice := task_lists.left_unfinished(fleet, series):
            fleet.agenda.notices.append(notice)
        fleet.totals.pending = len(self._due)

    @property
    def next_arrival(self) -> int | None:
        if not self._due:
            return None
        return self._due[-1][0] + self._list.first_step

    def run(self) -> None:
        """Queue what is due. While the queue is full the rest waits here."""
        fleet, known = self._fleet, []
        while (step := self.next_arrival) is not None and step <= fleet.planning.now:
            if task_lifecycle.queue_is_full(fleet):
                break
            _, row = self._due.pop()
            task, key = self._file.tasks[row], self._keys[row]
            if self._is_repeat(task, key):
                known.append(task.id)
            else:
                self._queue(self._in_this_run(task), self._list.first_number + row)
            name = self._renamed.get(task.id, "")
            fleet.storage.batch.rows.append(ListRow(self._list.series, key, name))
        fleet.totals.pending = len(self._due)
        if known:
            self._say(
                f"{len(known)} orders, from {known[0]!r} on, have the ids and stops of earlier "
                "ones, and are not"
            )

    def _is_repeat(self, task: Task, key: str) -> bool:
        if task.id in self._file.stamps or (known := self._fleet.find_task(task.id)) is None:
            return False
        is_same = known.task.stops == task.stops and not known.made_up_id
        return is_same or self._fleet.storage.store.has_row(key)

    def _in_this_run(self, task: Task) -> Task:
        first, deadline = self._list.first_step, task.deadline
        return replace(
            task,
            release=task.release + first,
            after=tuple(self._renamed.get(name, name) for name in task.after),
            deadline=None if deadline is None else deadline + first,
        )

    def _queue(self, task: Task, number: int) -> None:
        fleet, made_up = self._fleet, task.id in self._file.stamps
        if fleet.find_task(task.id):
            # Yesterday's list and today's both have a task 0.
            endings = (f"#{number}" + (f"-{n}" if n else "") for n in count())
            names = (task.id[: MAX_ID_LENGTH - len(ending)] + ending for ending in endings)
            free = next(name for name in names if not (name in self._ids or fleet.find_task(name)))
            self._renamed[task.id] = free
            task, made_up = replace(task, id=free), True
        record = task_lifecycle.enqueue(fleet, TaskRecord(task, number, made_up_id=made_up))
        if problem := problem_with_cells(task, fleet.planning.floor):
            task_lifecycle.finish(fleet, record, TaskState.FAILED, f"{FLOOR_EDITED}its {problem}")

    def _say(self, words: str) -> None:
        self._fleet.agenda.notices.append(f"{self._file.path}: {words} queued again")
