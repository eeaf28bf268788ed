"""The journal: a SQLite file that holds the fleet's state and its history."""

import fcntl
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.fleet.storage import records as codec
from mapd_coordinator.fleet.storage.store import Batch, Membership, Move, Totals
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.model.warehouse import PARKING, START, Pose, Warehouse

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"MAPD", "big")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE robots (name TEXT PRIMARY KEY, record TEXT NOT NULL, released, reached, rear);
CREATE TABLE tasks (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, state INTEGER NOT NULL,
    record TEXT NOT NULL, queued_at TEXT NOT NULL, changed_at TEXT NOT NULL);
CREATE INDEX unfinished ON tasks (number) WHERE state < {TaskState.DELIVERED.value};
CREATE TABLE stints (route_id INTEGER PRIMARY KEY, robot TEXT NOT NULL, start, joined, departed);
CREATE TABLE moves (route_id INTEGER, cell INTEGER, step INTEGER);
"""
_NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"
_PUT_TASK = f"""
INSERT INTO tasks VALUES (?, ?, ?, ?, {_NOW}, {_NOW})
ON CONFLICT (number) DO UPDATE SET state = excluded.state, record = excluded.record,
    changed_at = excluded.changed_at
"""


class JournalError(InputError):
    """The journal cannot be used, so the server must not go on."""


class Journal:
    """Open one with `for_server` or `for_reading`."""

    def __init__(self, path: Path | None, database: sqlite3.Connection, lock: int | None) -> None:
        self.path, self._db, self._lock = path, database, lock

    @classmethod
    def for_server(cls, path: Path | None, warehouse: Warehouse, headway: int) -> "Journal":
        """Create or resume a journal, which no other server may have. With no path, in memory."""
        lock = None if path is None else _lock_file(path)
        journal = cls(path, sqlite3.connect(path or ":memory:"), lock)
        with journal._opening("opened"):
            journal._prepare(warehouse, headway)
        return journal

    @classmethod
    def for_reading(cls, path: Path) -> "Journal":
        """One consistent view, also of a journal that a server is writing."""
        if not path.is_file():
            raise JournalError(f"{path}: there is no such journal")
        try:
            database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
        except sqlite3.Error as error:
            raise JournalError(f"{path}: the journal cannot be opened: {error}") from error
        journal = cls(path, database, None)
        with journal._opening("read"):
            database.execute("BEGIN")
            journal._check_format()
        return journal

    def close(self) -> None:
        self._db.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def warehouse(self) -> tuple[Warehouse, int]:
        """The floor that the journal is for, without station names; and the headway."""
        with self._explained("read"):
            grid, size, origin, one_way, headway = json.loads(self._meta("floor"))
            return Warehouse(tuple(grid), size, Pose(*origin), one_way=dict(one_way)), headway

    def totals(self) -> Totals:
        with self._explained("read"):
            return Totals(**json.loads(self._meta("totals")))

    def load(self) -> tuple[Totals, list[Robot], list[TaskRecord]]:
        with self._explained("read"):
            robots = self._db.execute("SELECT record, released, reached, rear FROM robots")
            records = self._db.execute(
                f"SELECT record FROM tasks WHERE state < {TaskState.DELIVERED.value}"
            )
            return (
                self.totals(),
                sorted((codec.load_robot(*row) for row in robots), key=lambda r: r.number),
                [codec.load_task(text) for (text,) in records],
            )

    def save(self, batch: Batch, totals: Totals) -> None:
        db = self._db
        with self._explained("written"), db:
            for name, robot in batch.robots.items():
                if robot is None:
                    db.execute("DELETE FROM robots WHERE name = ?", (name,))
                else:
                    row = name, codec.dump_robot(robot), robot.released, robot.reached, robot.rear
                    db.execute("REPLACE INTO robots VALUES (?, ?, ?, ?, ?)", row)
            db.executemany(
                "UPDATE robots SET released = ?, reached = ?, rear = ? WHERE name = ?",
                [(r.released, r.reached, r.rear, r.name) for r in batch.progress.values()],
            )
            db.executemany(
                _PUT_TASK,
                [
                    (j.number, j.task.id, j.state, codec.dump_task(j))
                    for j in batch.records.values()
                ],
            )
            db.executemany("INSERT INTO stints VALUES (?, ?, ?, ?, ?)", batch.memberships)
            for route_id, step in batch.departures:
                db.execute("UPDATE stints SET departed = ? WHERE route_id = ?", (step, route_id))
            db.executemany("INSERT INTO moves VALUES (?, ?, ?)", batch.moves)
            db.execute("REPLACE INTO meta VALUES ('totals', ?)", (json.dumps(vars(totals)),))

    def find(self, task_id: str) -> TaskRecord | None:
        with self._explained("read"):
            row = self._db.execute("SELECT record FROM tasks WHERE id = ?", (task_id,)).fetchone()
            return codec.load_task(row[0]) if row else None

    def records(self) -> Iterator[TaskRecord]:
        return (record for record, _, _ in self.dated_records())

    def dated_records(self) -> Iterator[tuple[TaskRecord, str, str]]:
        """Each with the times, in UTC, at which it was queued and last changed."""
        with self._explained("read"):
            query = "SELECT record, queued_at, changed_at FROM tasks ORDER BY number"
            for text, queued, changed in self._db.execute(query):
                yield codec.load_task(text), queued, changed

    def memberships(self) -> Iterator[Membership]:
        with self._explained("read"):
            rows = self._db.execute("SELECT * FROM stints ORDER BY route_id").fetchall()
        return (Membership(*row) for row in rows)

    def moves(self) -> Iterator[Move]:
        with self._explained("read"):
            yield from self._db.execute("SELECT * FROM moves ORDER BY rowid")

    def _prepare(self, warehouse: Warehouse, headway: int) -> None:
        db = self._db
        if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            db.execute("PRAGMA journal_mode = WAL")
            floor = [warehouse.grid, warehouse.cell_size, warehouse.origin]
            floor += [sorted(warehouse.one_way.items()), headway]
            meta = [("floor", json.dumps(floor)), ("totals", json.dumps(vars(Totals())))]
            with db:
                db.executescript("BEGIN;" + _SCHEMA)
                db.executemany("INSERT INTO meta VALUES (?, ?)", meta)
        self._check_format()
        db.execute("PRAGMA synchronous = FULL")
        if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))
        stored, stored_headway = self.warehouse()
        if _layout(stored) != _layout(warehouse):
            raise JournalError(
                f"{self.path}: is the journal of another map; give that map, or a new --state file"
            )
        if stored_headway != headway:
            raise JournalError(
                f"{self.path}: was written with headway {stored_headway}; "
                "use that, or a new --state file"
            )

    def _check_format(self) -> None:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise JournalError(f"{self.path}: is a database, but not a fleet's journal")
        if (found := self._db.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            raise JournalError(
                f"{self.path}: has journal format {found}, and this version reads format {FORMAT}"
            )

    def _meta(self, key: str) -> str:
        return str(self._db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()[0])

    @contextmanager
    def _opening(self, doing: str) -> Iterator[None]:
        """Lets go of the file on failure: a reader's lock would keep a new server out."""
        try:
            with self._explained(doing):
                yield
        except JournalError:
            self.close()
            raise

    @contextmanager
    def _explained(self, doing: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise JournalError(
                f"{self.path}: the journal cannot be {doing}: {error}; "
                "check the disk's space and permissions, then start again to resume"
            ) from error
        except (sqlite3.DatabaseError, ValueError, KeyError, TypeError) as error:
            raise JournalError(
                f"{self.path}: is damaged, or is no journal ({error}); "
                "restore a copy, or move it away to start afresh"
            ) from error


def _layout(warehouse: Warehouse) -> Warehouse:
    """Without what may change under a journal: the starts, and the stations' names."""
    grid = tuple(row.replace(START, PARKING) for row in warehouse.grid)
    return replace(warehouse, grid=grid, stations={}, listed_starts=(), tasks_anywhere=False)


def _lock_file(path: Path) -> int:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise JournalError(f"{path}: the journal cannot be opened: {error.strerror}") from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(lock)
        raise JournalError(f"{path}: another token server is using this journal") from error
    return lock
