"""Backs up, checks and prunes a journal, also while a server is using it."""

import os
import sqlite3
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.fleet.storage import codec, prune_request, pruning, schema
from mapd_coordinator.fleet.storage.database import (
    JournalError,
    check_pages,
    connect,
    explained,
    format_of,
    lock_file,
    try_lock,
)
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.fleet.storage.prune_request import PruneRequest
from mapd_coordinator.fleet.storage.store import Snapshot
from mapd_coordinator.model.errors import RunError
from mapd_coordinator.model.layout import Layout

PAUSE_SECONDS = 0.03
_PATIENCE_SECONDS = 30
_FIRST_FORMAT_TO_PRUNE = 3


class Contents(NamedTuple):
    format: int
    robots: int
    open_tasks: int
    finished_tasks: int
    pruned_tasks: int
    problems: list[str]


def back_up(path: Path, to: Path) -> None:
    """Write a consistent copy as one file. `to` is replaced only once the copy has been checked."""
    if to.exists() and path.exists() and to.samefile(path):
        raise JournalError(f"{to}: is the journal itself; name another file")
    with ExitStack() as stack:
        if to.exists():
            stack.callback(os.close, lock_file(to))
        copy = (
            Path(stack.enter_context(TemporaryDirectory(prefix=".mapd-", dir=to.parent))) / to.name
        )
        _copy(path, copy)
        # SQLite would apply an earlier journal's log to the copy.
        for ending in ("-wal", "-shm"):
            to.with_name(to.name + ending).unlink(missing_ok=True)
        copy.replace(to)


def _copy(path: Path, to: Path) -> int:
    """Returns the journal's format."""
    with (
        closing(connect(path, "ro")) as db,
        closing(sqlite3.connect(to)) as copy,
        explained(path, "copied"),
    ):
        found = format_of(db, path)
        db.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
        check_pages(copy, "integrity_check")
    return found


def check(path: Path) -> Contents:
    """Copy the journal and read all of the copy. Raises `JournalError` if a part is unreadable."""
    with TemporaryDirectory(prefix="mapd-") as folder:
        found = _copy(path, copy := Path(folder) / "journal.sqlite")
        with (
            closing(Journal(path, db := sqlite3.connect(copy), None)) as journal,
            explained(path, "read"),
        ):
            if found < schema.FORMAT:
                schema.migrate(db, found)
            snapshot, problems = journal.load(), []
            finished = sum(record.finished for record in journal.records())
            pruned = sum(
                bool(codec.load_task(text)) for (text,) in db.execute("SELECT record FROM pruned")
            )
            for rows in (journal.moves(), journal.memberships(), journal.task_lists()):
                sum(1 for _ in rows)
            totals = snapshot.totals
            ended = totals.delivered + totals.cancelled + totals.failed
            found_open = sum(not record.is_trip for record in snapshot.records)
            if found_open != (due := totals.accepted - ended):
                problems.append(f"it has {found_open} open tasks, and should have {due}")
            if finished != ended and not journal.first_step() and not pruned:
                problems.append(f"it has {finished} finished tasks, and should have {ended}")
            problems += contradictions(snapshot, *journal.warehouse())
    return Contents(found, len(snapshot.robots), found_open, finished, pruned, problems)


def contradictions(snapshot: Snapshot, warehouse: Layout, headway: int) -> Iterator[str]:
    table, robots = VisitTable(headway, warehouse.near), snapshot.robots
    for robot in robots:
        table.reserve(robot.number, robot.route)
    for robot in robots:
        if max(robot.route.cells) >= warehouse.size:
            yield f"{robot.name}'s route leaves the map"
        elif conflict := table.conflict(robot.number, robot.released):
            yield f"{robot.name}'s route meets another at {warehouse.name(conflict.cell)}"
    held = {(robot.name, robot.task) for robot in robots if robot.task}
    given = {(r.robot, r.task.id) for r in snapshot.records if r.robot and not r.task.pods}
    for name, task in sorted(held ^ given):
        yield f"{name} and task {task} disagree on who has it"
    carried = {(pod.robot, pod.name) for pod in snapshot.pods if pod.robot}
    lifted = {(r.robot, r.pod) for r in snapshot.records if r.is_trip and r.served}
    for name, pod in sorted(carried ^ lifted):
        yield f"{name} and {pod} disagree on whether it is lifted"
    cells = Counter(pod.cell for pod in snapshot.pods if pod.stands and not pod.in_doubt)
    yield from (f"two pods stand on {warehouse.name(c)}" for c, n in cells.items() if n > 1)


def prune(path: Path, days: float, repeat_days: float, by: str = "") -> Iterator[None]:
    """Have the journal's server prune it; or, if it has no server, prune it in this process.

    Yields while it waits for the server. The caller then pauses for `PAUSE_SECONDS`.
    """
    request = PruneRequest(uuid.uuid4().hex, days, repeat_days, by)
    with closing(connect(path, "ro")) as db, explained(path, "pruned"):
        if (found := format_of(db, path)) < _FIRST_FORMAT_TO_PRUNE:
            raise JournalError(
                f"{path}: has journal format {found}; start its fleet once to migrate it"
            )
    with ExitStack() as stack:
        try:
            stack.enter_context(prune_request.posted(path.resolve(), request))
        except OSError as error:
            raise JournalError(f"{path}: the journal cannot be pruned: {error}") from error
        last, waited = None, 0.0
        while (lock := try_lock(path)) is None:
            with closing(connect(path, "ro")) as db, explained(path, "read"):
                progress = pruning.progress_of(db, request)
            if progress and progress.is_done:
                return
            last, waited = progress, waited + PAUSE_SECONDS if progress == last else 0.0
            if waited > _PATIENCE_SECONDS:
                raise RunError(
                    f"{path}: its server has pruned nothing for {_PATIENCE_SECONDS} s; check that "
                    "it runs and is of this version, or stop it and prune again"
                )
            yield
        stack.callback(os.close, lock)
        # Do not compact if a server died during this command: its restart would have to wait.
        _prune_alone(path, request, compact=last is None and not waited)


def _prune_alone(path: Path, request: PruneRequest, *, compact: bool) -> None:
    """The caller holds the journal's lock."""
    with closing(connect(path, "rw")) as db, explained(path, "pruned"):
        totals = Journal(path, db, None).totals()
        while pruning.work_on(db, request, totals):
            pass
        if compact:
            with suppress(sqlite3.OperationalError):  # It needs room on the disk for a copy.
                db.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
