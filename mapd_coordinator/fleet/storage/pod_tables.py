"""The journal's pods, their trips and their history."""

import sqlite3
from collections.abc import Iterator, Sequence

from mapd_coordinator.fleet.storage import codec
from mapd_coordinator.fleet.storage.store import Batch
from mapd_coordinator.model.pod import OFF_THE_FLOOR, Handling, Pod, PodEvent
from mapd_coordinator.model.relocation import Relocation
from mapd_coordinator.model.task import TaskRecord

FIRST_FORMAT = 4


def save(db: sqlite3.Connection, batch: Batch, floor: int) -> None:
    if not (batch.pods or batch.trips or batch.pod_events):
        return
    db.executemany("REPLACE INTO pods VALUES (?, ?, ?, ?, ?)", batch.pods.values())
    db.executemany(f"INSERT INTO pod_events VALUES (?, ?, ?, ?, ?, {floor})", batch.pod_events)
    for name, trip in batch.trips.items():
        if trip.finished:
            db.execute("DELETE FROM trips WHERE id = ?", (name,))
        else:
            db.execute("REPLACE INTO trips VALUES (?, ?)", (name, codec.dump_task(trip)))


def pods(db: sqlite3.Connection) -> list[Pod]:
    rows = db.execute("SELECT * FROM pods ORDER BY name")
    return [
        Pod(name, cell, robot, bool(doubt), demand) for name, cell, robot, doubt, demand in rows
    ]


def trips(db: sqlite3.Connection) -> list[TaskRecord]:
    return [codec.load_task(text) for (text,) in db.execute("SELECT record FROM trips ORDER BY id")]


def events(db: sqlite3.Connection, onto: Sequence[Relocation]) -> Iterator[PodEvent]:
    """`onto` maps the cells of each revision of the floor."""
    for pod, handling, route_id, cell, step, floor in db.execute(
        "SELECT * FROM pod_events ORDER BY rowid"
    ):
        there = cell if cell == OFF_THE_FLOOR else onto[floor].nearest(cell)
        yield PodEvent(pod, Handling(handling), route_id, there, step)
