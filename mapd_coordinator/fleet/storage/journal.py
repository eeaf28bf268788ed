"""The journal: a SQLite file that holds the fleet's state and its history."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.fleet.storage import (
    codec,
    logbook,
    pod_tables,
    prune_request,
    pruning,
    schema,
)
from mapd_coordinator.fleet.storage.database import (
    JournalError,
    MapRefused,
    check_pages,
    connect,
    explained,
    format_of,
    lock_file,
)
from mapd_coordinator.fleet.storage.floor_edit import FloorEdit, is_edited
from mapd_coordinator.fleet.storage.store import Batch, Horizon, Snapshot, TaskList, Totals
from mapd_coordinator.model.history import Level, Membership, Move
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.logbook import CommandRecord, TaskEvent
from mapd_coordinator.model.pod import PodEvent
from mapd_coordinator.model.relocation import Relocation, Shift, hull
from mapd_coordinator.model.task import TaskRecord, TaskState

_PUT_TASK = f"""
INSERT INTO tasks VALUES (?, ?, ?, ?, {logbook.NOW}, {logbook.NOW}, ?, ?)
ON CONFLICT (number) DO UPDATE SET state = excluded.state, record = excluded.record,
    changed_at = excluded.changed_at, floor = excluded.floor, ended = excluded.ended
"""
_FIND = """
SELECT record, floor FROM tasks WHERE id = ?1
UNION ALL SELECT record, floor FROM pruned WHERE id = ?1
"""
_WAL_BYTES = 16 << 20


class DatedRecord(NamedTuple):
    record: TaskRecord
    warehouse: Layout
    """The floor that its cells are on."""
    queued_at: str
    changed_at: str
    """Both times are ISO 8601, in UTC."""


class Journal:
    """Open one with `for_server` or `for_reading`."""

    def __init__(self, path: Path | None, database: sqlite3.Connection, lock: int | None) -> None:
        self.path, self._db, self._lock = path, database, lock
        self._real_path = path and path.resolve()
        self._format = schema.FORMAT
        self._onto_the_present: list[Relocation] = []
        """By revision, from each earlier floor onto the present floor."""

    @classmethod
    def for_server(cls, path: Path | None, warehouse: Layout, headway: int) -> "Journal":
        """Create or resume a journal, which no other server may have. With no path, in memory."""
        lock = None if path is None else lock_file(path)
        journal = cls(path, sqlite3.connect(path or ":memory:"), lock)
        with journal._opening("opened"):
            journal._prepare(warehouse, headway)
        return journal

    @classmethod
    def for_reading(cls, path: Path) -> "Journal":
        """One consistent view of the floor, totals and tasks, also while a server is writing."""
        journal = cls(path, database := connect(path, "ro"), None)
        with journal._opening("read"):
            database.execute("BEGIN")
            journal._format = format_of(database, path)
        return journal

    def close(self) -> None:
        self._db.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def warehouse(self) -> tuple[Layout, int]:
        """The floor that the journal is for, and the headway."""
        with explained(self.path, "read"):
            return codec.load_floor(self._meta("floor"))

    @property
    def floor_revision(self) -> int:
        """Rises with every edit of the floor."""
        return len(self._onto_the_present)

    def take_floor(self, warehouse: Layout) -> None:
        """Migrate to the present format and move onto this floor; or raise, and change nothing."""
        db, (old, headway) = self._db, self.warehouse()
        with explained(self.path, "written"), db:
            db.execute("BEGIN IMMEDIATE")
            if self._format < schema.FORMAT:
                schema.migrate(db, self._format)
                self._format = schema.FORMAT
            *earlier, _ = self._floors()
            if is_edited(old, warehouse):
                batch = self._edit(old, warehouse)
                db.execute(
                    "INSERT INTO earlier_floors VALUES (?, ?)", (len(earlier), self._meta("floor"))
                )
                earlier.append(old)
                self._save(batch, len(earlier))
            if (text := codec.dump_floor(warehouse, headway)) != self._meta("floor"):
                db.execute("REPLACE INTO meta VALUES ('floor', ?)", (text,))
        self._onto_the_present = [Relocation(floor, warehouse) for floor in earlier]

    def _edit(self, old: Layout, new: Layout) -> Batch:
        snapshot = self.load()
        with self._refusing_a_misfit():
            return FloorEdit(old, new).changes(snapshot)

    def shifts_onto(self, warehouse: Layout) -> list[Shift]:
        """`warehouse` may be a floor that the journal has yet to take."""
        with explained(self.path, "read"):
            floors = self._floors()
        if is_edited(floors[-1], warehouse):
            floors.append(warehouse)
        with self._refusing_a_misfit():
            return [Relocation(floor, warehouse).shift for floor in floors]

    @contextmanager
    def _refusing_a_misfit(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise MapRefused(
                f"{self.path}: is the journal of another map, and cannot go on with this one: "
                f"{error}. On the old map, close the area that changes and let robots leave it; "
                "or give a new --state file"
            ) from error

    def totals(self) -> Totals:
        with explained(self.path, "read"):
            return codec.load_totals(self._meta("totals"))

    def load(self) -> Snapshot:
        db, unfinished = self._db, f"state < {TaskState.DELIVERED.value}"
        with explained(self.path, "read"):
            has_pods = format_of(db, self.path) >= pod_tables.FIRST_FORMAT
            robots = db.execute("SELECT record, released, reached, rear FROM robots")
            outsiders = db.execute("SELECT record FROM outsiders ORDER BY name")
            records = db.execute(f"SELECT record FROM tasks WHERE {unfinished}")
            return Snapshot(
                self.totals(),
                codec.load_controls(self._meta("controls")),
                sorted((codec.load_robot(*row) for row in robots), key=lambda r: r.number),
                [codec.load_outsider(text) for (text,) in outsiders],
                [codec.load_task(text) for (text,) in records]
                + (pod_tables.trips(db) if has_pods else []),
                pod_tables.pods(db) if has_pods else [],
            )

    def save(self, batch: Batch, totals: Totals) -> None:
        with explained(self.path, "written"), self._db:
            self._save(batch, self.floor_revision)
            logbook.add_events(self._db, batch.events, int(totals.clock))
            logbook.add_commands(self._db, batch.commands, int(totals.clock))
            self._db.execute("REPLACE INTO meta VALUES ('totals', ?)", (codec.dump_totals(totals),))

    def _save(self, batch: Batch, floor: int) -> None:
        self._save_robots(batch, floor)
        self._save_tasks(batch, floor)
        pod_tables.save(self._db, batch, floor)
        if batch.controls:
            text = codec.dump_controls(batch.controls)
            self._db.execute("REPLACE INTO meta VALUES ('controls', ?)", (text,))

    def _save_robots(self, batch: Batch, floor: int) -> None:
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
        db.executemany(
            f"INSERT INTO memberships VALUES (?, ?, ?, ?, ?, {floor})", batch.memberships
        )
        for route_id, step in batch.departures:
            db.execute("UPDATE memberships SET departed = ? WHERE route_id = ?", (step, route_id))
        db.executemany(f"INSERT INTO moves VALUES (?, ?, ?, {floor})", batch.moves)
        db.executemany("INSERT INTO levels VALUES (?, ?, ?)", batch.levels)

    def _save_tasks(self, batch: Batch, floor: int) -> None:
        db = self._db
        for record in batch.records.values():
            row = record.number, record.task.id, record.state, codec.dump_task(record)
            db.execute(_PUT_TASK, (*row, floor, record.finished_at if record.finished else None))
        for each in batch.task_lists:
            db.execute("REPLACE INTO task_lists VALUES (?, ?)", (each.digest, codec.encode(each)))
        db.executemany("REPLACE INTO list_rows (series, key, task) VALUES (?, ?, ?)", batch.rows)

    def task_lists(self) -> list[TaskList]:
        with explained(self.path, "read"):
            if self._format == 1:
                return []
            rows = self._db.execute("SELECT record FROM task_lists ORDER BY rowid")
            return [TaskList(*json.loads(text)) for (text,) in rows]

    def rows_of(self, series: int, limit: int | None = None) -> dict[str, str]:
        query = "SELECT key, task FROM list_rows WHERE series = ? LIMIT ?"
        with explained(self.path, "read"):
            return dict(self._db.execute(query, (series, -1 if limit is None else limit)))

    def has_row(self, key: str) -> bool:
        with explained(self.path, "read"):
            return any(self._db.execute("SELECT 1 FROM list_rows WHERE key = ?", (key,)))

    def find(self, task_id: str) -> TaskRecord | None:
        if not task_id.isprintable():
            return None
        with explained(self.path, "read"):
            for text, floor in self._db.execute(_FIND, (task_id,)).fetchall():
                record, onto = codec.load_task(text), self._onto_the_present
                return onto[floor].record(record) if floor < len(onto) else record
            return None

    def ids_in(self, states: Iterable[TaskState], first: int, limit: int) -> list[str]:
        query = "SELECT number, id FROM tasks WHERE state = ? AND number >= ? ORDER BY 1 LIMIT ?"
        with explained(self.path, "read"):
            rows = [row for s in set(states) for row in self._db.execute(query, (s, first, limit))]
        return [task_id for _, task_id in sorted(rows)[:limit]]

    def events(self, after: int, limit: int) -> list[TaskEvent]:
        with explained(self.path, "read"):
            return logbook.events(self._db, after, limit)

    def commands(self, before: int = 0, limit: int = -1) -> Iterator[CommandRecord]:
        with explained(self.path, "read"):
            if self._format > 2:
                yield from logbook.commands(self._db, before, limit)

    def prune_some(self, horizon: Horizon) -> bool:
        with explained(self.path, "written"):
            return pruning.prune_some(self._db, horizon)

    def serve_prune_request(self) -> bool:
        """Do one short round for `mapd journal prune`, if it waits. Returns whether it needs more.

        A server calls this regularly, when all of its changes have been saved.
        """
        if not (self._real_path and (request := prune_request.pending(self._real_path))):
            return False
        with explained(self.path, "written"):
            return pruning.work_on(self._db, request, self.totals())

    def first_step(self) -> int:
        with explained(self.path, "read"):
            return int(self._meta("first_step"))

    def ground(self, warehouse: Layout) -> Layout:
        with explained(self.path, "read"):
            return hull(warehouse, self._floors()[:-1])

    def records(self) -> Iterator[TaskRecord]:
        with explained(self.path, "read"):
            onto = self._onto_the_ground()
            for text, floor in self._db.execute("SELECT record, floor FROM tasks ORDER BY number"):
                record = codec.load_task(text)
                yield onto[floor].record(record) if len(onto) > 1 else record

    def dated_records(self) -> Iterator[DatedRecord]:
        with explained(self.path, "read"):
            floors, column = self._floors(), "floor" if self._format > 2 else "0"
            query = f"SELECT record, {column}, queued_at, changed_at FROM tasks ORDER BY number"
            for text, floor, *dates in self._db.execute(query):
                yield DatedRecord(codec.load_task(text), floors[floor], *dates)

    def memberships(self) -> Iterator[Membership]:
        with explained(self.path, "read"):
            onto = self._onto_the_ground()
            rows = self._db.execute("SELECT * FROM memberships ORDER BY route_id").fetchall()
            for route_id, robot, start, joined, left, floor in rows:
                yield Membership(route_id, robot, onto[floor].nearest(start), joined, left)

    def moves(self) -> Iterator[Move]:
        with explained(self.path, "read"):
            onto = self._onto_the_ground()
            for route_id, cell, step, floor in self._db.execute(
                "SELECT * FROM moves ORDER BY rowid"
            ):
                yield Move(
                    route_id, onto[floor].nearest(cell) if floor or len(onto) > 1 else cell, step
                )

    def pod_names(self) -> frozenset[str]:
        with explained(self.path, "read"):
            has_pods = format_of(self._db, self.path) >= pod_tables.FIRST_FORMAT
            return frozenset(pod.name for pod in (pod_tables.pods(self._db) if has_pods else ()))

    def pod_events(self) -> Iterator[PodEvent]:
        with explained(self.path, "read"):
            if format_of(self._db, self.path) >= pod_tables.FIRST_FORMAT:
                yield from pod_tables.events(self._db, self._onto_the_ground(), self.first_step())

    def levels(self) -> Iterator[Level]:
        with explained(self.path, "read"):
            yield from map(Level._make, self._db.execute("SELECT * FROM levels ORDER BY rowid"))

    def _prepare(self, warehouse: Layout, headway: int) -> None:
        db = self._db
        if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            db.execute("PRAGMA journal_mode = WAL")
            schema.create(db, codec.dump_floor(warehouse, headway))
        self._format = format_of(db, self.path)
        db.execute("PRAGMA synchronous = FULL")
        check_pages(db)
        if (stored := self.warehouse()[1]) != headway:
            raise JournalError(
                f"{self.path}: was written with headway {stored}; use that, or a new --state file"
            )
        self.take_floor(warehouse)
        # A restored backup is not in WAL mode yet.
        db.execute("PRAGMA journal_mode = WAL")
        db.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")

    def _floors(self) -> list[Layout]:
        """Every floor that the journal has had, by revision. The present floor is the last."""
        query = "SELECT floor FROM earlier_floors ORDER BY revision"
        earlier = self._db.execute(query).fetchall() if self._format > 2 else []
        return [codec.load_floor(text)[0] for (text,) in (*earlier, [self._meta("floor")])]

    def _onto_the_ground(self) -> list[Relocation]:
        *earlier, present = floors = self._floors()
        ground = hull(present, earlier)
        return [Relocation(floor, ground) for floor in floors]

    def _meta(self, key: str) -> str:
        return str(self._db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()[0])

    @contextmanager
    def _opening(self, doing: str) -> Iterator[None]:
        """Lets go of the file on failure: a reader's lock would keep a new server out."""
        try:
            with explained(self.path, doing):
                yield
        except JournalError:
            self.close()
            raise
