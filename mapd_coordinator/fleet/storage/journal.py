"""The journal: a SQLite file that holds the fleet's state and its history."""

import fcntl
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mapd_coordinator.fleet.storage import codec, schema
from mapd_coordinator.fleet.storage.store import Batch, Snapshot, TaskList, Totals
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import Membership, Move
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.model.warehouse import PARKING, START, Pose, Warehouse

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
        """One consistent view of the floor, totals and tasks, also while a server is writing."""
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
            return codec.load_totals(self._meta("totals"))

    def load(self) -> Snapshot:
        db, unfinished = self._db, f"state < {TaskState.DELIVERED.value}"
        with self._explained("read"):
            robots = db.execute("SELECT record, released, reached, rear FROM robots")
            outsiders = db.execute("SELECT record FROM outsiders ORDER BY name")
            records = db.execute(f"SELECT record FROM tasks WHERE {unfinished}")
            return Snapshot(
                self.totals(),
                codec.load_controls(self._meta("controls")),
                sorted((codec.load_robot(*row) for row in robots), key=lambda r: r.number),
                [codec.load_outsider(text) for (text,) in outsiders],
                [codec.load_task(text) for (text,) in records],
            )

    def save(self, batch: Batch, totals: Totals) -> None:
        with self._explained("written"), self._db:
            self._save_robots(batch)
            self._save_tasks(batch)
            meta = [("totals", codec.dump_totals(totals))]
            if batch.controls:
                meta.append(("controls", codec.dump_controls(batch.controls)))
            self._db.executemany("REPLACE INTO meta VALUES (?, ?)", meta)

    def _save_robots(self, batch: Batch) -> None:
        db = self._db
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
        for name, outsider in batch.outsiders.items():
            if outsider is None:
                db.execute("DELETE FROM outsiders WHERE name = ?", (name,))
            else:
                text = codec.dump_outsider(outsider)
                db.execute("REPLACE INTO outsiders VALUES (?, ?)", (name, text))
        db.executemany("INSERT INTO memberships VALUES (?, ?, ?, ?, ?)", batch.memberships)
        for route_id, step in batch.departures:
            db.execute("UPDATE memberships SET departed = ? WHERE route_id = ?", (step, route_id))
        db.executemany("INSERT INTO moves VALUES (?, ?, ?)", batch.moves)

    def _save_tasks(self, batch: Batch) -> None:
        db = self._db
        for record in batch.records.values():
            row = record.number, record.task.id, record.state, codec.dump_task(record)
            db.execute(_PUT_TASK, row)
        for each in batch.task_lists:
            db.execute("REPLACE INTO task_lists VALUES (?, ?)", (each.digest, codec.encode(each)))
        for series, key in batch.rows:
            db.execute("REPLACE INTO list_rows VALUES (?, ?)", (key, series))

    def task_lists(self) -> list[TaskList]:
        with self._explained("read"):
            rows = self._db.execute("SELECT record FROM task_lists ORDER BY rowid")
            return [TaskList(*json.loads(text)) for (text,) in rows]

    def rows_of(self, series: int) -> set[str]:
        with self._explained("read"):
            rows = self._db.execute("SELECT key FROM list_rows WHERE series = ?", (series,))
            return {key for (key,) in rows}

    def has_row(self, key: str) -> bool:
        with self._explained("read"):
            return any(self._db.execute("SELECT 1 FROM list_rows WHERE key = ?", (key,)))

    def find(self, task_id: str) -> TaskRecord | None:
        if not task_id.isprintable():
            return None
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
            rows = self._db.execute("SELECT * FROM memberships ORDER BY route_id").fetchall()
        return (Membership(*row) for row in rows)

    def moves(self) -> Iterator[Move]:
        with self._explained("read"):
            yield from map(Move._make, self._db.execute("SELECT * FROM moves ORDER BY rowid"))

    def _prepare(self, warehouse: Warehouse, headway: int) -> None:
        db = self._db
        if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            db.execute("PRAGMA journal_mode = WAL")
            floor = [warehouse.grid, warehouse.cell_size, warehouse.origin]
            floor += [sorted(warehouse.one_way.items()), headway]
            schema.create(db, json.dumps(floor))
        found = self._check_format()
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
        if found < schema.FORMAT:
            schema.migrate(db)

    def _check_format(self) -> int:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise JournalError(f"{self.path}: is a database, but not a fleet's journal")
        found = int(self._db.execute("PRAGMA user_version").fetchone()[0])
        if not 1 <= found <= schema.FORMAT:
            raise JournalError(
                f"{self.path}: has journal format {found}, and this version reads formats 1 to "
                f"{schema.FORMAT}"
            )
        return found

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
    return Warehouse(grid, warehouse.cell_size, warehouse.origin, one_way=warehouse.one_way)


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
