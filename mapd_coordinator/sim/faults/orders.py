"""A trial's orders, from files and by request, and whether each ended once: invariant 10."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.scenario import TaskFile
from mapd_coordinator.model.task import Cause, Stop, Task, TaskRecord, TaskState
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.work import Work

_AWKWARD_IDS = [*(f"{n}#{m}" for n in range(2) for m in range(4, 24)), *map(str, range(4))]
_HOPELESS = (Hindrance.OWN_ROBOT_GONE, Hindrance.OUT_OF_RANGE)
_POD_ORDERS = 0.8
"""Their share of the orders on a floor with pods."""


def _open_orders(server: Server) -> list[TaskRecord]:
    return [record for record in server.planning.records.values() if not record.is_trip]


def _rows(tasks: Sequence[Task]) -> set[object]:
    return {(task.release, task.stops, task.pods) for task in tasks}


class Orders:
    def __init__(self, site: Site, work: Work) -> None:
        self._site, self._sim, self._chance = site, site.sim, site.chance
        self._cells = np.flatnonzero(site.sim.floor.task_cells).tolist()
        self._pods = sorted(site.sim.scenario.warehouse.pods)
        self._files: list[TaskFile] = []
        self._unread: set[int] = set()
        """The files with orders that had yet to arrive when another took their place."""
        self._current = 0
        self._submitted: list[Task] = []
        self._cancelled: set[str] = set()
        self._events_asked = 0
        self._work = work
        self.problems: list[str] = []
        self._new_file(self._chance.randint(4, 12) + len(site.robots.robots) // 9 * 8)
        if site.long_dwell:
            self._lengthen_a_dwell(int(site.long_dwell / site.sim.step_seconds))
        self._start_with(0)

    def restart_server(self) -> None:
        """With the same file, that file with more rows, or another day's."""
        change, index = self._chance.random(), self._current
        if change < 0.3:
            self._files[index] = self._grown(self._files[index], self._chance.randint(1, 3))
        elif change < 0.6:
            self._unread.add(index)
            self._new_file(self._chance.randint(2, 5))
            index = len(self._files) - 1
        self._start_with(index)

    def add_rows(self) -> None:
        """Append rows to the task file, and have the running server reload it."""
        if self._sim.server:
            file = self._files[self._current] = self._grown(self._files[self._current], 2)
            self._sim.edit_floor(replace(self._sim.scenario, tasks=file.tasks, task_file=file))

    def go_back_to_a_file(self) -> bool:
        """False once every file has been read to its end."""
        if not self._unread:
            return False
        self._start_with(self._unread.pop())
        return True

    def submit(self) -> None:
        stops = self._stops(self._chance.choice((2, 2, 3)))
        task = Task(f"t{self._sim.time:.1f}", 0, stops, self._chance.choice((0, 0, 5)))
        task = self._with_conditions(task, self._submitted, self._chance.choice((0, 0, 30)))

        def attempt() -> bool:
            if server := self._sim.server:
                # It is refused if its robot has left, or a shelf stands on a stop.
                with suppress(Refused):
                    now, due = server.planning.now, task.deadline
                    server.submit(
                        replace(task, release=now + task.release, deadline=due and due + now)
                    )
                    if task not in self._submitted:
                        self._submitted.append(task)
                self._sim.pump()
            return server is not None

        self._site.keep_trying(attempt)
        self._site.later(lambda: self._site.keep_trying(attempt))

    def cancel(self) -> None:
        if (server := self._sim.server) and (orders := _open_orders(server)):
            with suppress(Refused):
                record = server.cancel(self._chance.choice(sorted(r.task.id for r in orders)))
                self._cancelled.add(record.task.id)
            self._sim.pump()

    def cancel_the_hopeless(self, server: Server) -> None:
        """As an operator would, on reading why they wait."""
        for record in _open_orders(server):
            if not record.robot and server.status.task(record).hindrance in _HOPELESS:
                self._cancelled.add(server.cancel(record.task.id).task.id)
        self._sim.pump()

    def ask_for_reasons(self, server: Server) -> None:
        for record in _open_orders(server):
            robot = server.planning.robots.get(record.robot)
            if not (robot and robot.in_service) and not server.status.task(record).reason:
                self.problems.append(f"task {record.task.id} waits for no stated reason")
        events, self._events_asked = self._sim.events[self._events_asked :], len(self._sim.events)
        for event in events:
            if event.finished:
                self._ask_about_the_end(server, event)

    def _ask_about_the_end(self, server: Server, event: TaskRecord) -> None:
        """Look a task up after it has ended, as `mapd task list ID` does."""
        status = server.status.task(server.look_up(event.task.id))
        if status.held_up or status.record.state != event.state:
            self.problems.append(f"task {event.task.id} has ended, and its status says otherwise")
        if event.state == TaskState.FAILED and not status.reason:
            self.problems.append(f"task {event.task.id} has failed for no stated reason")

    def judge(self) -> list[str]:
        journal = self._sim.journal
        ids = {record.task.id for record in (*journal.records(), *self._sim.events)}
        records = [r for r in map(journal.find, sorted(ids)) if r and not r.is_trip]
        given = [*self._submitted, *(task for file in self._files for task in file.tasks)]
        wanted, got = Counter(t.stops for t in given), Counter(r.task.stops for r in records)
        problems = [f"an order for {stops} is lost" for stops in wanted - got]
        problems += [f"an order for {stops} is doubled" for stops in got - wanted]
        return self.problems + problems + list(filter(None, map(self._bad_end, records)))

    def _bad_end(self, record: TaskRecord) -> str | None:
        task, state = record.task.id, record.state
        work = self._work.settle(record)
        earlier = [each and each.state for each in map(self._sim.journal.find, record.task.after)]
        if any(each != TaskState.DELIVERED for each in earlier):
            sound = state > TaskState.DELIVERED and work == (0, 0)
        elif record.task.pods:
            return self._work.pods.bad_end(record, was_cancelled=task in self._cancelled)
        elif record.cause in (Cause.REMOVED_WITH_LOAD, Cause.FLOOR_EDITED):
            sound = state == TaskState.FAILED and max(work) <= 1
        elif task in self._work.failed:
            sound = state == TaskState.FAILED and work in ((1, 0), (1, 1))
        elif task in self._cancelled:
            sound = state == TaskState.CANCELLED and work in ((0, 0), (1, 1))
        else:
            sound = state == TaskState.DELIVERED and work == (1, 1)
        return None if sound else f"task {task} is {state.name} after {work} picks and drops"

    def _lengthen_a_dwell(self, most: int) -> None:
        """In one row of the first file. Never in its first row, which other files share."""
        chance, tasks = self._chance, list(self._files[0].tasks)
        row, index = chance.randrange(1, len(tasks)), chance.randrange(2)
        stops = list(tasks[row].stops)
        stops[index] = stops[index]._replace(dwell=chance.randint(most // 2, most))
        tasks[row] = replace(tasks[row], stops=tuple(stops))
        self._files[0] = self._files[0]._replace(tasks=tuple(tasks))

    def _stops(self, count: int = 2) -> tuple[Stop, ...]:
        chance = self._chance
        if self._pods and chance.random() < _POD_ORDERS:
            count = 1
        return tuple(
            Stop(chance.choice(self._cells), chance.choice((0, 0, 0, 0, 3, 12)))
            for _ in range(count)
        )

    def _with_conditions(self, task: Task, earlier: Sequence[Task], delay: int = 0) -> Task:
        chance, release = self._chance, task.release + delay
        is_for_a_pod = len(task.stops) == 1
        return replace(
            task,
            release=release,
            pods=tuple(chance.sample(self._pods, chance.randint(1, 2))) if is_for_a_pod else (),
            robot=chance.choice(sorted(self._sim.home)) if chance.random() < 0.1 else "",
            after=(chance.choice(earlier).id,) if earlier and chance.random() < 0.2 else (),
            deadline=release + chance.randint(1, 200) if chance.random() < 0.2 else None,
        )

    def _new_file(self, rows: int) -> None:
        """Most have no ids, and start with the first file's first row."""
        file = TaskFile(f"day {len(self._files)}", (), {})
        if self._files and self._chance.random() < 0.7:
            file = file._replace(tasks=self._files[0].tasks[:1], stamps={"0": "0"})
        self._files.append(self._grown(file, rows, with_ids=bool(self._files) and not file.tasks))

    def _grown(self, file: TaskFile, rows: int, *, with_ids: bool = False) -> TaskFile:
        chance, tasks, stamps = self._chance, list(file.tasks), dict(file.stamps)
        gap = chance.choice((0, 1, 5))
        named = {task.stops for each in self._files for task in each.tasks}
        for _ in range(rows):
            name, release = str(len(tasks)), tasks[-1].release + gap if tasks else 0
            stops = self._stops()
            if with_ids or (tasks and not stamps):
                name = chance.choice([n for n in _AWKWARD_IDS if n not in {t.id for t in tasks}])
                # With an id and the stops of an earlier order, it would rightly be a repeat.
                while stops in named:
                    stops = self._stops()
            else:
                stamps[name] = str(release)
            tasks.append(self._with_conditions(Task(name, release, stops), tasks))
        starts = (_rows(each.tasks[:2]) for each in self._files if each.path != file.path)
        if stamps and any(start <= _rows(tasks) and start - _rows(file.tasks) for start in starts):
            # The server would rightly ask whether it is another file with more rows.
            return self._grown(file, rows)
        return TaskFile(file.path, tuple(tasks), stamps)

    def _start_with(self, index: int) -> None:
        self._current, file = index, self._files[index]
        self._unread.discard(index)
        self._sim.scenario = replace(self._sim.scenario, tasks=file.tasks, task_file=file)
        self._sim.start_server()
