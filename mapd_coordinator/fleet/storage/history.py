"""A journal's tasks and commands as tables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mapd_coordinator.fleet.storage.journal import DatedRecord, Journal
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.task import TaskState, Urgency

_OF_A_TASK = (
    *("id", "state", "priority", "release", "pickup_x", "pickup_y", "delivery_x", "delivery_y"),
    *("robot", "picked_up", "delivered", "queued_at", "changed_at", "reason", "deadline", "late"),
    "pod",
)


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: Iterator[list[object]]
    """Read while the journal is open. None stands for no value."""


def task_table(journal: Journal) -> Table:
    return Table(_OF_A_TASK, map(_row, journal.dated_records()))


def command_table(journal: Journal) -> Table:
    """Oldest first."""
    records = reversed(list(journal.commands()))
    rows: Iterator[list[object]] = ([r.at, r.by, r.command, r.refusal] for r in records)
    return Table(("at", "by", "command", "refusal"), rows)


def _row(dated: DatedRecord) -> list[object]:
    record, task = dated.record, dated.record.task

    def xy(cell: Cell) -> Sequence[object]:
        """A node's id stands in the column for x."""
        place = dated.warehouse.place(cell)
        return (place, None) if isinstance(place, str) else place

    pickup = (None, None) if task.pods else xy(task.pickup)
    return [
        *(task.id, record.state.name.lower(), task.priority, task.release),
        *(*pickup, *xy(task.delivery), record.robot),
        record.served[0] if record.served else None,
        record.served[-1] if record.state == TaskState.DELIVERED else None,
        *(dated.queued_at, dated.changed_at, record.reason, task.deadline),
        None if task.deadline is None else int(record.urgency == Urgency.MISSED),
        record.pod or "|".join(task.pods) or None,
    ]
