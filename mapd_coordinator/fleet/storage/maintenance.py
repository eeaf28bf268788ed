"""Backs up, checks and prunes a journal, also while a server is using it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.fleet.storage import codec, logbook, pruning, schema
from mapd_coordinator.fleet.storage.database import (
    JournalError,
    check_pages,
    connect,
    explained,
    format_of,
    lock_file,
)
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.fleet.storage.retention import horizon
from mapd_coordinator.fleet.storage.store import Snapshot
from mapd_coordinator.model.logbook import CommandRecord
from mapd_coordinator.model.warehouse import Warehouse

PAUSE_SECONDS = 0.03


class Contents(NamedTuple):
    format: int
    robots: int
    open_tasks: int
    finished_tasks: int
    pruned_tasks: int
    problems: list[str]


def back_up(path: Path, to: Path) -> None:
    """One whole file, of one moment. `to` is replaced only by a copy that is sound."""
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
    """Returns its format."""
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
    """Reads all of a copy, as a server would. Raises `JournalError` for what cannot be read."""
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
            if (found_open := len(snapshot.records)) != (due := totals.accepted - ended):
                problems.append(f"it has {found_open} open tasks, and should have {due}")
            if finished != ended and not journal.first_step() and not pruned:
                problems.append(f"it has {finished} finished tasks, and should have {ended}")
            problems += contradictions(snapshot, *journal.warehouse())
    return Contents(found, len(snapshot.robots), len(snapshot.records), finished, pruned, problems)


def contradictions(snapshot: Snapshot, warehouse: Warehouse, headway: int) -> Iterator[str]:
    table, robots = VisitTable(headway), snapshot.robots
    for robot in robots:
        table.reserve(robot.number, robot.route)
    for robot in robots:
        if max(robot.route.cells) >= warehouse.size:
            yield f"{robot.name}'s route leaves the map"
        elif conflict := table.conflict(robot.number, robot.released):
            yield f"{robot.name}'s route meets another at {warehouse.xy(conflict.cell)}"
    held = {(robot.name, robot.task) for robot in robots if robot.task}
    given = {(record.robot, record.task.id) for record in snapshot.records if record.robot}
    for name, task in sorted(held ^ given):
        yield f"{name} and task {task} disagree on who has it"


def prune(path: Path, days: float, repeat_days: float, by: str = "") -> Iterator[None]:
    """Yields after each transaction. A pause there gives a server its turn to write."""
    with closing(connect(path, "rw")) as db, explained(path, "pruned"):
        if (found := format_of(db, path)) < schema.FORMAT:
            raise JournalError(
                f"{path}: has journal format {found}; start its fleet once to migrate it"
            )
        totals = Journal(path, db, None).totals()
        words = f"journal prune --keep {days:g} --keep-ids {repeat_days:g}"
        with db:
            logbook.add_commands(db, [CommandRecord(by, words)], int(totals.clock))
        while pruning.prune_some(db, horizon(totals, days, repeat_days)):
            yield
        while (
            db.execute("PRAGMA auto_vacuum").fetchone()[0]
            and db.execute("PRAGMA freelist_count").fetchone()[0]
        ):
            pruning.give_back_space(db)
            yield
    _compact(path)


def _compact(path: Path) -> None:
    """Only if no server has it."""
    with suppress(JournalError), ExitStack() as stack:
        stack.callback(os.close, lock_file(path))
        with closing(connect(path, "rw")) as db, explained(path, "compacted"):
            db.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
