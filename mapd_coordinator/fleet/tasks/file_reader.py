"""Queues the orders of a task file: each when it arrives, and each once across restarts."""

from dataclasses import replace
from itertools import count

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.storage.store import ListRow, Store
from mapd_coordinator.fleet.tasks import task_lifecycle, task_lists
from mapd_coordinator.model.dependencies import in_order_of_arrival
from mapd_coordinator.model.relocation import NO_SHIFT, nearest_cell
from mapd_coordinator.model.scenario import GENERATED, Scenario, TaskFile
from mapd_coordinator.model.task import (
    MAX_ID_LENGTH,
    Task,
    TaskRecord,
    TaskState,
    problem_with_cells,
    problem_with_pods,
    stop_name,
    with_default_dwells,
)
from mapd_coordinator.model.warehouse import Warehouse


def check_task_file(store: Store, scenario: Scenario) -> None:
    """Raises the `InputError`, if any, with which a server would refuse the scenario's tasks."""
    if scenario.tasks:
        task_lists.recognise(store, _file_of(scenario), scenario.warehouse, 0, 0)


def _file_of(scenario: Scenario) -> TaskFile:
    file, tasks = scenario.task_file, scenario.tasks
    if file is None or file.tasks[: len(tasks)] != tasks:
        return TaskFile(GENERATED, tasks, {})
    return file


class TaskFileReader:
    """Feeds a file's rows to the queue. A new list's start times count from the present step.

    If the file is refused, with an `InputError`, the fleet is left as it was.
    """

    def __init__(self, fleet: ServerState, scenario: Scenario) -> None:
        self._fleet, tasks, file = fleet, scenario.tasks, _file_of(scenario)
        self._warehouse = fleet.planning.floor.warehouse
        self._file, self._ids = file, {task.id for task in file.tasks}
        self._due: list[tuple[int, int]] = []
        """The step and index of each row that has yet to arrive, the next one last."""
        self._renamed: dict[str, str] = {}
        """By a row's id, the id that it was queued under because its own was taken."""
        series = None
        if tasks:
            first = fleet.totals.next_number, fleet.planning.now
            found = task_lists.recognise(fleet.storage.store, file, self._warehouse, *first)
            self._list, self._keys, done, self._shift, _ = found
            self._store(found)
            arrivals, series = in_order_of_arrival(tasks), self._list.series
            self._due = [each for each in reversed(arrivals) if self._keys[each[1]] not in done]
            rows = zip(tasks, self._keys, strict=False)
            self._renamed = {task.id: done[key] for task, key in rows if done.get(key)}
            if repeats := len(tasks) - len(self._due):
                self._say(f"{repeats} of its {len(tasks)} orders were queued before, and are not")
            if self._due and self._shift != NO_SHIFT:
                fleet.agenda.notices.append(
                    f"{file.path}: was written before the map was edited, so its cells keep their "
                    f"places on the floor: its (0, 0) is now {self._shift}"
                )
        self._say_what_is_left(series)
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
            (task, problem), key = self._on_this_floor(self._file.tasks[row]), self._keys[row]
            task = with_default_dwells(task, self._warehouse)
            if self._is_repeat(task, key):
                known.append(task.id)
            else:
                self._queue(self._in_this_run(task), self._list.first_number + row, problem)
            name = self._renamed.get(task.id, "")
            fleet.storage.batch.rows.append(ListRow(self._list.series, key, name))
        fleet.totals.pending = len(self._due)
        if known:
            self._say(
                f"{len(known)} orders, from {known[0]!r} on, have the ids and stops of earlier "
                "ones, and are not"
            )

    def _store(self, found: task_lists.Recognised) -> None:
        totals, batch, task_list = self._fleet.totals, self._fleet.storage.batch, found.task_list
        totals.next_number = max(totals.next_number, task_list.first_number + task_list.size)
        batch.task_lists.append(task_list)
        if found.is_migrated:
            batch.rows += [ListRow(task_list.series, key) for key in found.done]

    def _say_what_is_left(self, series: int | None) -> None:
        """Warn if this file takes the place of another file that still has orders to come."""
        fleet = self._fleet
        for last in fleet.storage.store.task_lists()[-1:]:
            if last.path and last.series != series and (left := fleet.totals.pending):
                fleet.agenda.notices.append(
                    f"{last.path}: {left} of its orders had yet to arrive, and are not queued; "
                    "start with that file as it was to go on with them"
                )

    def _on_this_floor(self, task: Task) -> tuple[Task, str | None]:
        """The row with its cells moved as the floor has, and the problem if one is off the map."""
        warehouse, stops, problem = self._warehouse, list(task.stops), None
        if self._shift == NO_SHIFT or not isinstance(warehouse, Warehouse):
            return task, None
        for index, stop in enumerate(task.stops):
            if not task.station_at(index):
                written = warehouse.xy(stop.cell)
                x, y = written[0] + self._shift[0], written[1] + self._shift[1]
                stops[index] = stop._replace(cell=nearest_cell(warehouse, x, y))
                if not warehouse.contains(x, y):
                    problem = f"{stop_name(index, len(stops))} {written} is off the map"
        return replace(task, stops=tuple(stops)), problem

    def _is_repeat(self, task: Task, key: str) -> bool:
        if task.id in self._file.stamps or (known := self._fleet.find_task(task.id)) is None:
            return False
        is_same = (known.task.stops, known.task.pods) == (
            task.stops,
            task.pods,
        ) and not known.made_up_id
        return is_same or self._fleet.storage.store.has_row(key)

    def _in_this_run(self, task: Task) -> Task:
        first, deadline = self._list.first_step, task.deadline
        return replace(
            task,
            release=task.release + first,
            after=tuple(self._renamed.get(name, name) for name in task.after),
            deadline=None if deadline is None else deadline + first,
        )

    def _queue(self, task: Task, number: int, problem: str | None) -> None:
        fleet, made_up = self._fleet, task.id in self._file.stamps
        if fleet.find_task(task.id) or task.id in fleet.planning.records:
            # Yesterday's list and today's both have a task 0.
            endings = (f"#{number}" + (f"-{n}" if n else "") for n in count())
            names = (task.id[: MAX_ID_LENGTH - len(ending)] + ending for ending in endings)
            free = next(name for name in names if not (name in self._ids or fleet.find_task(name)))
            self._renamed[task.id] = free
            task, made_up = replace(task, id=free), True
        record = task_lifecycle.enqueue(fleet, TaskRecord(task, number, made_up_id=made_up))
        if problem := problem or problem_with_cells(task, fleet.planning.floor):
            record = record.made_impossible(problem)
            task_lifecycle.finish(fleet, record, TaskState.FAILED, record.reason)
        elif problem := problem_with_pods(task, fleet.pods):
            task_lifecycle.finish(fleet, record, TaskState.FAILED, problem)

    def _say(self, words: str) -> None:
        self._fleet.agenda.notices.append(f"{self._file.path}: {words} queued again")
