"""The journal's tables of task events and of commands."""

import sqlite3
from collections.abc import Iterable, Iterator

from mapd_coordinator.model.logbook import CommandRecord, TaskEvent
from mapd_coordinator.model.task import TaskState

NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"
_NEWEST = 2**63 - 1


def add_events(db: sqlite3.Connection, events: Iterable[TaskEvent], step: int) -> None:
    rows = ((*event[:-1], step) for event in events)
    db.executemany(f"INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, {NOW}, ?)", rows)


def add_commands(db: sqlite3.Connection, commands: Iterable[CommandRecord], step: int) -> None:
    rows = ((each.by, each.command, each.refusal, step) for each in commands)
    db.executemany(f"INSERT INTO commands VALUES (?, ?, ?, NULL, {NOW}, ?)", rows)


def events(db: sqlite3.Connection, after: int, limit: int) -> list[TaskEvent]:
    query = "SELECT * FROM events WHERE number > ? ORDER BY number LIMIT ?"
    found = (TaskEvent(*row[:-1]) for row in db.execute(query, (min(after, _NEWEST), limit)))
    return [event._replace(state=TaskState(event.state)) for event in found]


def commands(db: sqlite3.Connection, before: int, limit: int) -> Iterator[CommandRecord]:
    """Newest first. A `before` of 0 and a `limit` of -1 leave out none."""
    query = "SELECT * FROM commands WHERE number < ? ORDER BY number DESC LIMIT ?"
    for row in db.execute(query, (min(before or _NEWEST, _NEWEST), limit)):
        yield CommandRecord(*row[:-1])
