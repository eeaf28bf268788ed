"""The keys by which a journal recognises the rows of a task file.

A row with an id is known by that id and its stops. A row without an id is known by its time, stops
and priority, and by how many identical rows come before it. Journals store these keys, so the way
in which they are made must not change.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.relocation import Shift
from mapd_coordinator.model.scenario import TaskFile
from mapd_coordinator.model.task import Task


def keys_of(file: TaskFile, warehouse: Layout, shift: Shift) -> list[str]:
    """A stop counts as its station's name, or else as its x and y with `shift` added."""

    def place(task: Task, index: int) -> object:
        at = task.station_at(index) or warehouse.place(task.stops[index].cell)
        return at if isinstance(at, str) else (at[0] + shift[0], at[1] + shift[1])

    def stops(task: Task) -> object:
        calls = [(place(task, n), stop.dwell) for n, stop in enumerate(task.stops)]
        return file.seed or [*calls, *task.pods]

    return _keys(file, stops)


def format_2_keys_of(file: TaskFile) -> list[str]:
    """Format 2 knew a stop by its cell's number."""
    return _keys(file, lambda task: [tuple(stop) for stop in task.stops])


def digest_of(keys: Iterable[str]) -> str:
    return _digest("".join(keys))


def _keys(file: TaskFile, stops_of: Callable[[Task], object]) -> list[str]:
    keys: list[str] = []
    alike: Counter[str] = Counter()
    for task in file.tasks:
        stops = stops_of(task)
        if task.id in file.stamps:
            content = repr((file.stamps[task.id], stops, task.priority))
            alike[content] += 1
            keys.append(_digest(f"{content} {alike[content]}"))
        else:
            keys.append(_digest(repr((task.id, stops))))
    return keys


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()
