"""Takes what is old out of a journal, in transactions so short that a server can run between."""

import json
import sqlite3
from itertools import pairwise, takewhile
from typing import NamedTuple

from mapd_coordinator.fleet.storage import codec, logbook, retention
from mapd_coordinator.fleet.storage.prune_request import PruneRequest
from mapd_coordinator.fleet.storage.store import Horizon, TaskList, Totals
from mapd_coordinator.model.logbook import CommandRecord
from mapd_coordinator.model.task import TaskRecord

_TASKS, _ROWS, _PAGES = 200, 4000, 200
"""The most that one transaction takes out: tasks, rows of each other table, and free pages."""
_KEPT = ("reason", "cause", "first_reason", "made_up_id", "pod")


class Progress(NamedTuple):
    """How far a request has got. The journal holds this, for the waiting command to read."""

    request: str
    horizon: Horizon
    """Fixed when the request is begun, so that it ends although the fleet runs on."""
    rounds: int = 0
    is_done: bool = False


def progress_of(db: sqlite3.Connection, request: PruneRequest) -> Progress | None:
    """None if the request has not been begun."""
    for (text,) in db.execute("SELECT value FROM meta WHERE key = 'pruning'").fetchall():
        name, horizon, *rest = json.loads(text)
        if name == request.id:
            return Progress(name, Horizon(*horizon), *rest)
    return None


def work_on(db: sqlite3.Connection, request: PruneRequest, totals: Totals) -> bool:
    """Do one short round of an operator's request. Returns whether there is more to do."""
    if (progress := progress_of(db, request)) is None:
        words = f"journal prune --keep {request.days:g} --keep-ids {request.repeat_days:g}"
        by = request.by.encode(errors="replace").decode()
        logbook.add_commands(db, [CommandRecord(by, words)], int(totals.clock))
        horizon = retention.horizon(totals, request.days, request.repeat_days)
        progress = Progress(request.id, horizon)
    elif progress.is_done:
        return False
    elif prune_some(db, progress.horizon) or _can_shrink(db):
        progress = progress._replace(rounds=progress.rounds + 1)
    else:
        # The file itself shrinks only at a checkpoint, and the command reports its size.
        db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        progress = progress._replace(is_done=True)
    with db:
        db.execute("REPLACE INTO meta VALUES ('pruning', ?)", (codec.encode(progress),))
    return not progress.is_done


def prune_some(db: sqlite3.Connection, horizon: Horizon) -> bool:
    """Prune in one short transaction. Returns whether there is more to prune."""
    first = int(horizon.history)
    with db:
        db.execute("BEGIN IMMEDIATE")
        db.execute(
            "UPDATE meta SET value = ? WHERE key = 'first_step' AND value + 0 < ?", (first, first)
        )
        more = [
            _tasks(db, horizon.history),
            _moves(db, first),
            *(_rows(db, table, first) for table in ("levels", "events", "commands")),
            _has_table(db, "pod_events") and _rows(db, "pod_events", first),
            _ids(db, horizon.ids),
            _lists(db, horizon.ids),
        ]
        if not any(more):
            db.execute("DELETE FROM memberships WHERE departed < ?", (first,))
    _shrink(db)
    return any(more)


def _has_table(db: sqlite3.Connection, name: str) -> bool:
    """A journal of format 3 is pruned as it is."""
    return any(db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)))


def _can_shrink(db: sqlite3.Connection) -> bool:
    pragmas = "auto_vacuum", "freelist_count"
    return all(db.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas)


def _shrink(db: sqlite3.Connection) -> None:
    """Shrink the file by some free pages. A file made in format 1 or 2 can only reuse them."""
    db.executescript(f"PRAGMA incremental_vacuum({_PAGES})")


def _ids(db: sqlite3.Connection, before: float) -> bool:
    rows = f"SELECT rowid FROM pruned WHERE ended < ? LIMIT {_TASKS}"
    return db.execute(f"DELETE FROM pruned WHERE rowid IN ({rows})", (before,)).rowcount == _TASKS


def _tasks(db: sqlite3.Connection, before: float) -> bool:
    """Move finished tasks to `pruned`, which keeps enough to recognise and answer a repeat."""
    query = f"SELECT number, ended, floor, record FROM tasks WHERE ended <= ? LIMIT {_TASKS}"
    rows = db.execute(query, (before,)).fetchall()
    for number, ended, floor, text in rows:
        old = codec.load_task(text)
        kept = TaskRecord(old.task, number, old.state, **{k: getattr(old, k) for k in _KEPT})
        db.execute(
            "REPLACE INTO pruned VALUES (?, ?, ?, ?)",
            (old.task.id, ended, floor, codec.dump_task(kept)),
        )
        db.execute("DELETE FROM tasks WHERE number = ?", (number,))
    return len(rows) == _TASKS


def _oldest(db: sqlite3.Connection, table: str, columns: str, before: int) -> list[tuple[int, ...]]:
    """Delete and return the oldest rows. Rows are nearly in step order, so no index is needed."""
    query = f"SELECT step, rowid, {columns} FROM {table} ORDER BY rowid LIMIT {_ROWS}"
    rows = list(takewhile(lambda row: row[0] < before, db.execute(query).fetchall()))
    if rows:
        db.execute(f"DELETE FROM {table} WHERE rowid <= ?", (rows[-1][1],))
    return rows


def _moves(db: sqlite3.Connection, before: int) -> bool:
    """Delete old moves. Each robot's history then starts where its last deleted move ended."""
    rows = _oldest(db, "moves", "route_id, cell, floor", before)
    starts = {route_id: (cell, floor, route_id) for _, _, route_id, cell, floor in rows}
    db.executemany(
        "UPDATE memberships SET start = ?, floor = ? WHERE route_id = ?", starts.values()
    )
    return len(rows) == _ROWS


def _rows(db: sqlite3.Connection, table: str, before: int) -> bool:
    return len(_oldest(db, table, "NULL", before)) == _ROWS


def _lists(db: sqlite3.Connection, before: float) -> bool:
    """A task file is forgotten once another has been in its place for long enough."""
    rows = db.execute("SELECT record FROM task_lists ORDER BY rowid")
    lists = [TaskList(*json.loads(text)) for (text,) in rows]
    old = [each for each, successor in pairwise(lists) if successor.started < before]
    in_use = {each.series for each in lists if each not in old}
    for each in old:
        if each.series not in in_use and _delete_rows(db, each.series):
            return True
        db.execute("DELETE FROM task_lists WHERE digest = ?", (each.digest,))
    return False


def _delete_rows(db: sqlite3.Connection, series: int) -> bool:
    keys = f"SELECT key FROM list_rows WHERE series = ?1 LIMIT {_ROWS}"
    return (
        db.execute(
            f"DELETE FROM list_rows WHERE series = ?1 AND key IN ({keys})", (series,)
        ).rowcount
        == _ROWS
    )
