"""`mapd history`."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from mapd_coordinator.cli.journal import add_journal, journal_path
from mapd_coordinator.fleet.storage.journal import DatedRecord, Journal
from mapd_coordinator.formats.output import csv_text, write_file
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.task import TaskState, Urgency

_HEADER = (
    *("id", "state", "priority", "release", "pickup_x", "pickup_y", "delivery_x", "delivery_y"),
    *("robot", "picked_up", "delivered", "queued_at", "changed_at", "reason", "deadline", "late"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_journal(parser)
    parser.add_argument(
        "-o", "--out", type=Path, metavar="FILE.csv", help="default: standard output"
    )


def run(options: argparse.Namespace) -> int:
    path = journal_path(options)
    if options.out and options.out.resolve() == path.resolve():
        raise InputError(f"{path}: is the journal itself; name another file with -o")
    with closing(Journal.for_reading(path)) as journal:
        text = csv_text(_HEADER, map(_row, journal.dated_records()))
    if options.out:
        write_file(options.out, text)
    else:
        sys.stdout.write(text)
    return 0


def _row(dated: DatedRecord) -> list[object]:
    record, task, xy = dated.record, dated.record.task, dated.warehouse.xy
    return [
        *(task.id, record.state.name.lower(), task.priority, task.release),
        *(*xy(task.pickup), *xy(task.delivery), record.robot),
        record.served[0] if record.served else "",
        record.served[-1] if record.state == TaskState.DELIVERED else "",
        *(dated.queued_at, dated.changed_at, record.reason),
        *(
            ("", "")
            if task.deadline is None
            else (task.deadline, int(record.urgency == Urgency.MISSED))
        ),
    ]
