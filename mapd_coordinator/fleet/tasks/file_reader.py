"""Feeds a list of tasks to the server, each at its release, and each once across restarts."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.task import Task


class TaskFileReader:
    """A list that the store has not seen counts its releases from the present step."""

    def __init__(self, fleet: ServerState, tasks: Sequence[Task]) -> None:
        self._fleet = fleet
        self._tasks = sorted(enumerate(tasks), key=lambda entry: entry[1].release)
        totals, digest = fleet.totals, hashlib.sha256()
        for task in tasks:
            digest.update(
                repr((task.id, task.release, task.priority, *map(tuple, task.stops))).encode()
            )
        if tasks and totals.feed != digest.hexdigest():
            totals.feed, totals.feed_cursor = digest.hexdigest(), 0
            totals.feed_number, totals.feed_step = totals.next_number, fleet.planning.now
            totals.next_number += len(tasks)

    @property
    def pending(self) -> int:
        return max(0, len(self._tasks) - self._fleet.totals.feed_cursor)

    @property
    def next_arrival(self) -> int:
        totals = self._fleet.totals
        return self._tasks[totals.feed_cursor][1].release + totals.feed_step

    def run(self) -> None:
        """Queue what is due. While the queue is full the rest waits here."""
        fleet, totals = self._fleet, self._fleet.totals
        while self.pending and self.next_arrival <= fleet.planning.now:
            if task_lifecycle.queue_is_full(fleet):
                return
            index, task = self._tasks[totals.feed_cursor]
            number = totals.feed_number + index
            if totals.feed_step:
                task = replace(task, release=self.next_arrival)
            totals.feed_cursor += 1
            known = fleet.find_task(task.id)
            if known is None:
                task_lifecycle.enqueue(fleet, task, number)
            elif known.task.stops != task.stops:
                # Yesterday's list and today's both have a task 0.
                task_lifecycle.enqueue(fleet, replace(task, id=f"{task.id}#{number}"), number)
