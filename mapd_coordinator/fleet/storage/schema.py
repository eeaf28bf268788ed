"""The journal's tables, and the way from each earlier format to the present one."""

import json
import re
import sqlite3

from mapd_coordinator.fleet.storage import codec
from mapd_coordinator.fleet.storage.store import Controls, TaskList, Totals
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.robot import Fault, Outsider
from mapd_coordinator.model.robot_state import Condition, Event, RobotState, after
from mapd_coordinator.model.task import Cause, TaskRecord, TaskState

FORMAT = 4
APPLICATION_ID = int.from_bytes(b"MAPD", "big")
FORMAT_1_LIST = "format 1:"
"""Marks the digest of a task list from format 1. Its `size` is how many rows had been queued."""
FORMAT_2_LIST = "format 2:"
"""Marks the digest of a task list from format 2, whose keys are made from cell numbers."""
_FORMAT_3_SUCCESSOR = re.compile(
    r"it comes after task .*?, which (?:(?P<cancelled>was cancelled)|failed)(?:: (?P<first>.*))?",
    re.DOTALL,
)

_SINCE_FORMAT_1 = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE robots (name TEXT PRIMARY KEY, record TEXT NOT NULL, released, reached, rear)",
    "CREATE TABLE tasks (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, "
    "state INTEGER NOT NULL, record TEXT NOT NULL, queued_at TEXT NOT NULL, "
    "changed_at TEXT NOT NULL)",
    f"CREATE INDEX unfinished ON tasks (number) WHERE state < {TaskState.DELIVERED.value}",
    "CREATE TABLE memberships (route_id INTEGER PRIMARY KEY, robot TEXT NOT NULL, start, joined, "
    "departed)",
    "CREATE TABLE moves (route_id INTEGER, cell INTEGER, step INTEGER)",
)
_SINCE_FORMAT_2 = (
    "CREATE TABLE outsiders (name TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "CREATE TABLE task_lists (digest TEXT NOT NULL UNIQUE, record TEXT NOT NULL)",
    "CREATE TABLE list_rows (key TEXT, series INTEGER, PRIMARY KEY (key, series)) WITHOUT ROWID",
)
# A row's cells are numbered on the floor of the revision that it names.
_SINCE_FORMAT_3 = (
    "CREATE TABLE earlier_floors (revision INTEGER PRIMARY KEY, floor TEXT NOT NULL)",
    *(
        f"ALTER TABLE {table} ADD COLUMN floor INTEGER NOT NULL DEFAULT 0"
        for table in ("tasks", "memberships", "moves")
    ),
    "ALTER TABLE tasks ADD COLUMN ended REAL",
    "CREATE INDEX tasks_by_end ON tasks (ended) WHERE ended IS NOT NULL",
    "ALTER TABLE list_rows ADD COLUMN task TEXT NOT NULL DEFAULT ''",
    "CREATE INDEX rows_by_series ON list_rows (series)",
    "CREATE TABLE levels (route_id INTEGER, step INTEGER, level REAL)",
    "CREATE TABLE pruned (id TEXT NOT NULL UNIQUE, ended REAL, floor, record TEXT NOT NULL)",
    "CREATE INDEX pruned_by_end ON pruned (ended)",
    "CREATE INDEX tasks_by_state ON tasks (state)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, clock REAL, task TEXT, state INTEGER, "
    "robot TEXT, reason TEXT, age REAL, at TEXT, step INTEGER)",
    "CREATE TABLE commands (given_by TEXT, command TEXT, refusal TEXT, "
    "number INTEGER PRIMARY KEY AUTOINCREMENT, at TEXT, step INTEGER)",
    "INSERT INTO meta VALUES ('first_step', 0)",
)
# In format 4 a task also has its stations and its cause, and a task list the floor of its rows.
_SINCE_FORMAT_4 = (
    "CREATE TABLE pods (name TEXT PRIMARY KEY, cell INTEGER, robot TEXT, in_doubt, demand REAL)",
    "CREATE TABLE trips (id TEXT PRIMARY KEY, record TEXT NOT NULL)",
    "CREATE TABLE pod_events (pod TEXT, handling INTEGER, route_id INTEGER, cell INTEGER, "
    "step INTEGER, floor INTEGER)",
)


def create(db: sqlite3.Connection, floor: str) -> None:
    with db:
        db.execute("BEGIN")
        for statement in (f"PRAGMA application_id = {APPLICATION_ID}", *_SINCE_FORMAT_1):
            db.execute(statement)
        db.execute("INSERT INTO meta VALUES ('floor', ?)", (floor,))
        _add_format_2(db, Totals(), Controls())
        for statement in (*_SINCE_FORMAT_3, *_SINCE_FORMAT_4, f"PRAGMA user_version = {FORMAT}"):
            db.execute(statement)


def migrate(db: sqlite3.Connection, found: int) -> None:
    """Call it in one transaction, so that a journal stays as it was if this is interrupted."""
    for step in (_from_format_1, _from_format_2, _from_format_3)[found - 1 :]:
        step(db)
    db.execute(f"PRAGMA user_version = {FORMAT}")


def _from_format_3(db: sqlite3.Connection) -> None:
    for statement in _SINCE_FORMAT_4:
        db.execute(statement)
    # Format 3 read every task file on the present floor.
    (revision,) = db.execute("SELECT count(*) FROM earlier_floors").fetchone()
    for digest, text in db.execute("SELECT * FROM task_lists").fetchall():
        task_list = codec.encode(TaskList(*json.loads(text))._replace(floor=revision))
        db.execute("UPDATE task_lists SET record = ? WHERE digest = ?", (task_list, digest))
    for table in ("tasks", "pruned"):
        query = f"SELECT id, record FROM {table} WHERE json_extract(record, '$.reason') != ''"
        for task_id, text in db.execute(query).fetchall():
            record = codec.dump_task(_with_cause(codec.load_task(text)))
            db.execute(f"UPDATE {table} SET record = ? WHERE id = ?", (record, task_id))


def _with_cause(record: TaskRecord) -> TaskRecord:
    """Format 3 stored only the words of a reason. They are spelt here as it wrote them."""
    if record.reason.startswith("the floor was edited, and "):
        return record._replace(cause=Cause.FLOOR_EDITED)
    if not (match := _FORMAT_3_SUCCESSOR.fullmatch(record.reason)):
        return record
    if match["cancelled"]:
        return record._replace(cause=Cause.PREDECESSOR_CANCELLED)
    return record._replace(cause=Cause.PREDECESSOR_FAILED, first_reason=match["first"] or "")


def _from_format_2(db: sqlite3.Connection) -> None:
    for statement in _SINCE_FORMAT_3:
        db.execute(statement)
    finished = f"state >= {TaskState.DELIVERED.value}"
    db.execute(f"UPDATE tasks SET ended = json_extract(record, '$.finished_at') WHERE {finished}")
    for digest, text in db.execute("SELECT * FROM task_lists").fetchall():
        if not digest.startswith(FORMAT_1_LIST):
            record = FORMAT_2_LIST + digest, *json.loads(text)[1:]
            change = record[0], codec.encode(record), digest
            db.execute("UPDATE task_lists SET digest = ?, record = ? WHERE digest = ?", change)
    meta = dict(db.execute("SELECT * FROM meta"))
    totals = codec.load_totals(meta["totals"])
    totals.upgraded_at = totals.clock
    totals.step_seconds = default_step_seconds(codec.load_floor(meta["floor"])[0], Limits())
    db.execute("REPLACE INTO meta VALUES ('totals', ?)", (codec.dump_totals(totals),))


def _from_format_1(db: sqlite3.Connection) -> None:
    db.execute("ALTER TABLE stints RENAME TO memberships")
    (text,) = db.execute("SELECT value FROM meta WHERE key = 'totals'").fetchone()
    old, totals = json.loads(text), codec.load_totals(text)
    (totals.accepted,) = db.execute("SELECT count(*) FROM tasks").fetchone()
    _add_format_2(db, totals, Controls(old["stopped"], frozenset(old["closed"])))
    if old["feed"]:
        digest = FORMAT_1_LIST + old["feed"]
        record = digest, 0, "", old["feed_cursor"], old["feed_number"], old["feed_step"]
        db.execute("INSERT INTO task_lists VALUES (?, ?)", (digest, codec.encode(record)))
    robots = "SELECT name, record, released, reached, rear FROM robots"
    for name, text, *progress in db.execute(robots).fetchall():
        robot = codec.dump_robot(codec.load_robot(_robot_of_format_1(text), *progress))
        db.execute("UPDATE robots SET record = ? WHERE name = ?", (robot, name))
    gone = "SELECT robot FROM memberships EXCEPT SELECT name FROM robots"
    for (name,) in db.execute(gone).fetchall():
        outsider = codec.dump_outsider(Outsider(name))
        db.execute("INSERT INTO outsiders VALUES (?, ?)", (name, outsider))


def _add_format_2(db: sqlite3.Connection, totals: Totals, controls: Controls) -> None:
    for statement in _SINCE_FORMAT_2:
        db.execute(statement)
    meta = [("totals", codec.dump_totals(totals)), ("controls", codec.dump_controls(controls))]
    db.executemany("REPLACE INTO meta VALUES (?, ?)", meta)


def _robot_of_format_1(text: str) -> str:
    """Format 1 had a condition and three flags. Replaying them as events gives the state."""
    fields = json.loads(text)
    condition, stray = Condition(fields.pop("condition")), fields.pop("stray")
    events = [Event.REMOVE] * fields.pop("leaving")
    events += {
        Condition.SILENT: [Event.SILENCE],
        Condition.STALLED: [Event.STALL],
        Condition.FAULTY: [Event.FAULT],
        Condition.RETIRED: [Event.PARK],
    }.get(condition, [])
    events += [Event.PAUSE] * fields.pop("paused")
    state = RobotState.IN_SERVICE
    for event in events:
        state = after(state, event)
    fault = Fault("it has yet to report again", 0.0) if condition == Condition.FAULTY else None
    return codec.encode(
        fields | {"state": state.name, "fault": fault, "stray_cells": [stray] * (stray >= 0)}
    )
