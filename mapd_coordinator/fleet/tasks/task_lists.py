"""Tells which orders of a task file the journal has had already.

The journal keeps a key for each row that it has queued (row_keys.py), under the row's *series*: the
versions that one file has had as it grew. A file is one of three things.

1. A version that the journal knows, under any name. It goes on where it was.
2. A new version of a series, with all of that series' rows and more. Only the new rows are queued.
   Copies of a file may each grow by rows of their own, and a copy need not have the others' rows.
3. A new list, which starts a series.

An edit of the floor can renumber cells: after a column is added on the left, (4, 1) is called
(5, 1). A file may have been corrected for that or not, so it is compared with each series once for
every numbering that the floor has had since. The numbering that matches says where its cells are.

Where a guess could lose orders, double them or send them to the wrong place, the file is refused.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Set
from functools import cache
from typing import NamedTuple

from mapd_coordinator.fleet.storage.schema import FORMAT_1_LIST, FORMAT_2_LIST
from mapd_coordinator.fleet.storage.store import Store, TaskList
from mapd_coordinator.fleet.tasks.row_keys import digest_of, format_2_keys_of, keys_of
from mapd_coordinator.model.dependencies import in_order_of_arrival
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.relocation import NO_SHIFT, Shift
from mapd_coordinator.model.scenario import TaskFile

_TOO_ALIKE = 5
"""Fewer rows than this may well be the same on two days by chance."""
_MOST_NAMES = 100
"""A version remembers so many of its earlier names."""


class Recognised(NamedTuple):
    task_list: TaskList
    keys: list[str]
    """The key of each row of the file."""
    done: dict[str, str]
    """The keys of the rows that have been dealt with, each with its `ListRow.task`."""
    shift: Shift = NO_SHIFT
    """From the floor that the file was written for onto the present floor."""
    is_migrated: bool = False
    """`done` comes from a journal of format 1 or 2, and has yet to be stored under these keys."""


class _Reading(NamedTuple):
    """The file as it would be in a known list's series, if it were written for a certain floor."""

    earlier: TaskList
    keys: list[str]
    digest: str
    shift: Shift


class _Overlap(NamedTuple):
    """A reading of the file that contains every row queued from the earlier list itself."""

    reading: _Reading
    done: dict[str, str]
    rows: int
    """How many of the earlier list's rows are known to be in the file."""


def recognise(
    store: Store, file: TaskFile, warehouse: Layout, next_number: int, now: int
) -> Recognised:
    """Changes nothing. Raises `InputError` for a file that could mean two things."""
    found = _Recogniser(store, file, warehouse).recognise(next_number, now)
    names = dict.fromkeys([*found.task_list.earlier_paths, found.task_list.path])
    others = tuple(name for name in names if name != file.path)[-_MOST_NAMES:]
    read_now = found.task_list._replace(
        path=file.path, content=file.content, started=now, earlier_paths=others
    )
    return found._replace(task_list=read_now)


class _Recogniser:
    def __init__(self, store: Store, file: TaskFile, warehouse: Layout) -> None:
        self._store, self._file, self._known = store, file, store.task_lists()
        self._shifts = store.shifts_onto(warehouse)
        self._versions: defaultdict[int, list[TaskList]] = defaultdict(list)
        for each in self._known:
            self._versions[each.series].append(each)

        @cache
        def keyed(shift: Shift) -> tuple[list[str], str]:
            keys = keys_of(file, warehouse, shift)
            return keys, digest_of(keys)

        self._keyed = keyed

    def recognise(self, next_number: int, now: int) -> Recognised:
        file, known = self._file, self._known
        readings = list(self._readings())
        for earlier, keys, digest, shift in readings:
            if digest == earlier.digest:
                return Recognised(earlier, keys, self._store.rows_of(earlier.series), shift)
        keys, digest = self._keyed(NO_SHIFT)
        series = 1 + max((each.series for each in known), default=0)
        new = TaskList(digest, series, file.path, len(keys), next_number, now)
        new = new._replace(floor=len(self._shifts) - 1)
        if known and known[-1].digest.startswith(FORMAT_1_LIST):
            return _resume_format_1(file, keys, known[-1], new)
        if known and known[-1].digest.startswith(FORMAT_2_LIST):
            return _resume_format_2(self._store, file, keys, known[-1], new)
        self._refuse_renumbered_cells(new)
        if (overlap := self._predecessor(readings)) is None:
            return Recognised(new, keys, {})
        earlier, keys, digest, _ = overlap.reading
        self._refuse_old_numbering(overlap)
        new = new._replace(
            digest=digest, series=earlier.series, first_step=earlier.first_step, floor=earlier.floor
        )
        return Recognised(new, keys, overlap.done)

    def _readings(self) -> Iterator[_Reading]:
        """The newest list comes first, and for each list the present numbering."""
        for earlier in reversed(self._known):
            own_x, own_y = self._shifts[earlier.floor]
            for x, y in dict.fromkeys(reversed(self._shifts[earlier.floor :])):
                yield _Reading(earlier, *self._keyed((x - own_x, y - own_y)), (x, y))

    def _predecessor(self, readings: list[_Reading]) -> _Overlap | None:
        """The earlier list that the file is a new version of, if there is one."""
        file = self._file
        namesake = self._namesake()
        key_sets = {each.digest: each.keys for each in readings}
        held = {digest: frozenset(keys) for digest, keys in key_sets.items()}
        overlaps = [
            o for each in readings if (o := self._overlap(each, held[each.digest], namesake))
        ]
        found = next((each for each in overlaps if each.reading.earlier == namesake), None)
        # Under another name, rows with ids are recognised one by one, and one shared row is chance.
        renamed = [
            each
            for each in overlaps
            if each.rows > 1 and (file.stamps or each.reading.shift != NO_SHIFT)
        ]
        if found is None and renamed:
            found = max(renamed, key=lambda each: each.rows)
            if file.stamps and found.rows < _TOO_ALIKE:
                raise InputError(
                    f"{file.path}: holds the {found.rows} orders of {found.reading.earlier.path}, "
                    "and has no ids, so it may be that file with more rows or a new list; for "
                    "more rows add them to that file, and for a new list give its rows ids or dates"
                )
        if found is None:
            for each in readings:
                if each.earlier == namesake:
                    series = each.earlier.series
                    copies = {other.path for other in self._versions[series]}
                    _refuse_lost_rows(file, self._store.rows_of(series), each.keys, copies)
            return None
        for other in renamed:
            if len(other.done.keys() - found.done.keys()) > 1:
                raise InputError(
                    f"{file.path}: holds the orders of both {found.reading.earlier.path} and "
                    f"{other.reading.earlier.path}, which were queued before; take out the rows "
                    "of one of those files, or give them ids or dates to run them again"
                )
        return found

    def _namesake(self) -> TaskList | None:
        """The list that the file's name last stood for, even if a copy has been read since."""
        path, newest_first = self._file.path, self._known[::-1]
        named = [each for each in newest_first if each.path == path]
        named += [each for each in newest_first if path in each.earlier_paths]
        return named[0] if named else None

    def _overlap(
        self, reading: _Reading, keys: frozenset[str], namesake: TaskList | None
    ) -> _Overlap | None:
        earlier = reading.earlier
        versions = self._versions[earlier.series]
        is_copied = (
            len({path for each in versions for path in (each.path, *each.earlier_paths)}) > 1
        )
        # A few rows rule out most series, which saves reading all the rows of every day.
        of_others = sum(each.size for each in versions if each is not earlier) if is_copied else 0
        sample = self._store.rows_of(earlier.series, 1 + of_others)
        if sample and keys.isdisjoint(sample):
            return None
        done = self._store.rows_of(earlier.series)
        is_appended = digest_of(reading.keys[: earlier.size]) == earlier.digest
        if keys.issuperset(done):
            rows = max(len(done), earlier.size if is_appended else 0)
            return _Overlap(reading, done, rows) if rows else None
        # The rows that it lacks may be those that a copy has gained.
        has_grown_since = namesake and namesake.series == earlier.series and namesake != earlier
        has_all = (
            is_appended or digest_of(filter(done.__contains__, reading.keys)) == earlier.digest
        )
        if is_copied and has_all and not has_grown_since:
            return _Overlap(reading, done, earlier.size)
        return None

    def _refuse_old_numbering(self, overlap: _Overlap) -> None:
        """In a file whose old rows are not corrected, a new row's cell could be on either floor."""
        file, reading = self._file, overlap.reading
        rows = zip(file.tasks, reading.keys, strict=True)
        to_come = (task for task, key in rows if key not in overlap.done)
        if reading.shift != NO_SHIFT and not all(t.stations and all(t.stations) for t in to_come):
            x, y = reading.shift
            raise InputError(
                f"{file.path}: has changed, but its earlier rows give cells as they were numbered "
                f"before the map was edited; add {x} to each x and {y} to each y in those rows, "
                "and give new rows as on the present map"
            )

    def _refuse_renumbered_cells(self, new: TaskList) -> None:
        """Kiva and League files number their cells, and an edit of the floor can renumber them."""
        content = self._file.content
        if content and any(e.content == content and e.floor < new.floor for e in self._known):
            raise InputError(
                f"{self._file.path}: is unchanged, but on the edited map its numbers stand for "
                "other cells, so its orders would be queued again; renumber them for the new map"
            )


def _refuse_lost_rows(
    file: TaskFile, done: dict[str, str], keys: list[str], copies: Set[str] = frozenset()
) -> None:
    """`copies` are the names of all the files that the rows in `done` may have come from."""
    kept, sources = len(done.keys() & keys), " or ".join(["it", *sorted(copies - {file.path})[:3]])
    if file.stamps and _TOO_ALIKE <= kept < len(done) < 2 * kept:
        raise InputError(
            f"{file.path}: lacks {len(done) - kept} of the {len(done)} orders that were "
            f"queued from {sources}, and has no ids, so it may be an edit or a new list; for an "
            "edit put those rows back, and for a new list give the file another name"
        )


def _resume_format_1(file: TaskFile, keys: list[str], old: TaskList, new: TaskList) -> Recognised:
    """Format 1 kept a digest of the whole list, and how many of its rows had arrived."""
    digest, done = hashlib.sha256(), []
    for count, task in enumerate(file.tasks, 1):
        fields = task.id, task.release, task.priority, *map(tuple, task.stops)
        digest.update(repr(fields).encode())
        if FORMAT_1_LIST + digest.hexdigest() == old.digest:
            done = [keys[index] for _, index in in_order_of_arrival(file.tasks[:count])[: old.size]]
            new = new._replace(first_step=old.first_step)
            if count == len(keys):
                new = new._replace(first_number=old.first_number)
    return Recognised(new, keys, dict.fromkeys(done, ""), is_migrated=True)


def _resume_format_2(
    store: Store, file: TaskFile, keys: list[str], old: TaskList, new: TaskList
) -> Recognised:
    rows, old_keys = store.rows_of(old.series), format_2_keys_of(file)
    is_namesake = old.path == file.path
    has_grown = rows.keys() <= set(old_keys) and len(rows) >= (1 if is_namesake else _TOO_ALIKE)
    if old.digest == FORMAT_2_LIST + digest_of(old_keys):
        new = new._replace(first_number=old.first_number)
    elif not has_grown:
        if is_namesake:
            _refuse_lost_rows(file, rows, old_keys)
        if is_namesake and rows and new.floor:
            # Its keys are made from cell numbers, which say nothing on another floor.
            raise InputError(
                f"{file.path}: was last read by an earlier version, and the map has been edited "
                "since; start once with the map as it was, or for a new list give the file "
                "another name"
            )
        return Recognised(new, keys, {})
    done = {key: "" for key, old_key in zip(keys, old_keys, strict=True) if old_key in rows}
    return Recognised(new._replace(first_step=old.first_step), keys, done, is_migrated=True)
