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


def events(
    db: sqlite3.Connection, onto: Sequence[Relocation], first_step: int
) -> Iterator[PodEvent]:
    """`onto` maps the cells of each floor revision. What came before `first_step` is pruned."""
    if first_step:
        yield from _first_places(db, onto, first_step)
    yield from _stored_events(db, onto, first_step)


def _first_places(
    db: sqlite3.Connection, onto: Sequence[Relocation], first_step: int
) -> Iterator[PodEvent]:
    """Where the pods stood when a pruned history begins.

    A pod stood where it was next lifted. If it has no event, it stood where it stands now.
    """
    firsts: dict[str, PodEvent] = {}
    for event in _stored_events(db, onto, first_step):
        firsts.setdefault(event.pod, event)
    for pod in pods(db):
        first = firsts.get(pod.name)
        if first and first.handling == Handling.LIFT:
            yield PodEvent(pod.name, Handling.PUT, 0, first.cell, 0)
        elif not first and pod.stands and not pod.in_doubt:
            yield PodEvent(pod.name, Handling.PUT, 0, onto[-1].nearest(pod.cell), 0)


def _stored_events(
    db: sqlite3.Connection, onto: Sequence[Relocation], first_step: int
) -> Iterator[PodEvent]:
    for pod, handling, route_id, cell, step, floor in db.execute(
        "SELECT * FROM pod_events WHERE step >= ? ORDER BY rowid", (first_step,)
    ):
        there = cell if cell == OFF_THE_FLOOR else onto[floor].nearest(cell)
        yield PodEvent(pod, Handling(handling), route_id, there, step)
