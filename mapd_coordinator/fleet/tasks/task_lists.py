"""Tells which orders of a task file the journal has had already.

A row with an id is known by that id and its stops, in whatever file it comes. A row without one is
known by its content, and only within its *series*: the contents that one file has had as it grew.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import repeat
from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.storage.schema import FORMAT_1_LIST, FORMAT_2_LIST
from mapd_coordinator.fleet.storage.store import ListRow, TaskList
from mapd_coordinator.model.dependencies import in_order_of_arrival
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import TaskFile
from mapd_coordinator.model.task import Task
from mapd_coordinator.model.warehouse import Warehouse

_TOO_ALIKE = 5
"""Fewer rows than this may well be the same on two days by chance."""


class Recognised(NamedTuple):
    task_list: TaskList
    keys: list[str]
    """Of each row of the file."""
    done: dict[str, str]
    """The keys that have been dealt with, each with its `ListRow.task`."""


def recognise(fleet: ServerState, file: TaskFile) -> Recognised:
    """Raises `InputError` for a file that might be an edit of an earlier one, or might not."""
    store, keys = (
        fleet.storage.store,
        list(_keys(file, _as_written(file, fleet.planning.floor.warehouse))),
    )
    known, digest = store.task_lists(), _digest("".join(keys))
    found = next((each for each in known if each.digest == digest), None)
    if found is None:
        series = 1 + max((each.series for each in known), default=0)
        first = fleet.totals.next_number, fleet.planning.now
        found = TaskList(digest, series, file.path, len(keys), *first)
        if known and known[-1].digest.startswith(FORMAT_1_LIST):
            return _resume_format_1(fleet, file, keys, known[-1], found)
        if known and known[-1].digest.startswith(FORMAT_2_LIST):
            return _resume_format_2(fleet, file, keys, known[-1], found)
        earlier = [each for each in known if each.path == file.path]
        if earlier and _goes_on_from(store.rows_of(earlier[-1].series), file, keys):
            found = found._replace(series=earlier[-1].series, first_step=earlier[-1].first_step)
    found = found._replace(path=file.path)
    return _noted(fleet, Recognised(found, keys, store.rows_of(found.series)))


def left_unfinished(fleet: ServerState, series: int | None) -> str | None:
    """What the list that was read last still had to come, unless that is of this series."""
    store = fleet.storage.store
    for last in store.task_lists()[-1:]:
        if last.path and last.series != series and (count := fleet.totals.pending):
            return (
                f"{last.path}: {count} of its orders had yet to arrive, and are not queued; "
                "start with that file as it was to go on with them"
            )
    return None


def _goes_on_from(done: Collection[str], file: TaskFile, keys: list[str]) -> bool:
    kept = set(done).intersection(keys)
    if file.stamps and _TOO_ALIKE <= len(kept) < len(done) < 2 * len(kept):
        raise InputError(
            f"{file.path}: lacks {len(done) - len(kept)} of the {len(done)} orders that were "
            "queued from it, and has no ids, so it may be an edit or a new list; for an edit put "
            "those rows back, and for a new list give the file another name"
        )
    return bool(done) and len(kept) == len(done)


def _noted(fleet: ServerState, recognised: Recognised) -> Recognised:
    task_list, totals = recognised.task_list, fleet.totals
    totals.next_number = max(totals.next_number, task_list.first_number + task_list.size)
    fleet.storage.batch.task_lists.append(task_list._replace(started=fleet.planning.now))
    return recognised


def _resume_format_1(
    fleet: ServerState, file: TaskFile, keys: list[str], old: TaskList, new: TaskList
) -> Recognised:
    """Format 1 kept a digest of the whole list, and how many of its rows had arrived."""
    digest, done = hashlib.sha256(), set()
    for count, task in enumerate(file.tasks, 1):
        fields = task.id, task.release, task.priority, *map(tuple, task.stops)
        digest.update(repr(fields).encode())
        if FORMAT_1_LIST + digest.hexdigest() == old.digest:
            done = {keys[index] for _, index in in_order_of_arrival(file.tasks[:count])[: old.size]}
            new = new._replace(first_step=old.first_step)
            if count == len(keys):
                new = new._replace(first_number=old.first_number)
    return _carried_over(fleet, new, keys, done)


def _resume_format_2(
    fleet: ServerState, file: TaskFile, keys: list[str], old: TaskList, new: TaskList
) -> Recognised:
    """Format 2 knew rows by their cells' numbers, which an edit of the floor may change."""
    rows = fleet.storage.store.rows_of(old.series)
    old_keys = list(_keys(file, lambda task: [tuple(stop) for stop in task.stops]))
    is_same = old.digest == FORMAT_2_LIST + _digest("".join(old_keys))
    if not (is_same or (old.path == file.path and _goes_on_from(rows, file, old_keys))):
        return _carried_over(fleet, new, keys, set())
    number = old.first_number if is_same else new.first_number
    new = new._replace(first_step=old.first_step, first_number=number)
    return _carried_over(
        fleet, new, keys, {k for k, was in zip(keys, old_keys, strict=True) if was in rows}
    )


def _carried_over(fleet: ServerState, new: TaskList, keys: list[str], done: set[str]) -> Recognised:
    fleet.storage.batch.rows += [ListRow(new.series, key) for key in sorted(done)]
    return _noted(fleet, Recognised(new, keys, dict.fromkeys(done, "")))


def _as_written(file: TaskFile, warehouse: Warehouse) -> Callable[[Task], object]:
    """A task's stops in a form that no edit of the floor changes."""

    def stops(task: Task) -> object:
        names = file.stations.get(task.id, repeat(""))
        places = zip(names, task.stops, strict=False)
        return file.seed or [(name or warehouse.xy(cell), dwell) for name, (cell, dwell) in places]

    return stops


def _keys(file: TaskFile, stops_of: Callable[[Task], object]) -> Iterator[str]:
    alike: Counter[str] = Counter()
    for task in file.tasks:
        stops = stops_of(task)
        if task.id in file.stamps:
            content = repr((file.stamps[task.id], stops, task.priority))
            alike[content] += 1
            yield _digest(f"{content} {alike[content]}")
        else:
            yield _digest(repr((task.id, stops)))


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()
