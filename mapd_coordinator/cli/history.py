"""`mapd history`."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from mapd_coordinator.deployment.namespace import checked_namespace, default_journal
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.output import csv_text, write_file
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.task import TaskState

_HEADER = (
    *("id", "state", "priority", "release", "pickup_x", "pickup_y", "delivery_x", "delivery_y"),
    *("robot", "picked_up", "delivered", "queued_at", "changed_at", "reason"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--state", type=Path, metavar="FILE", help="default: the real fleet's journal"
    )
    parser.add_argument("--namespace", default="", help="of that fleet")
    parser.add_argument(
        "-o", "--out", type=Path, metavar="FILE.csv", help="default: standard output"
    )


def run(options: argparse.Namespace) -> int:
    path = options.state or default_journal(checked_namespace(options.namespace))
    if options.out and options.out.resolve() == path.resolve():
        raise InputError(f"{path}: is the journal itself; name another file with -o")
    with closing(Journal.for_reading(path)) as journal:
        warehouse = journal.warehouse()[0]
        rows = (
            [
                *(
                    record.task.id,
                    record.state.name.lower(),
                    record.task.priority,
                    record.task.release,
                ),
                *(
                    *warehouse.xy(record.task.pickup),
                    *warehouse.xy(record.task.delivery),
                    record.robot,
                ),
                record.served[0] if record.served else "",
                record.served[-1] if record.state == TaskState.DELIVERED else "",
                *(queued, changed, record.reason),
            ]
            for record, queued, changed in journal.dated_records()
        )
        text = csv_text(_HEADER, rows)
    if options.out:
        write_file(options.out, text)
    else:
        sys.stdout.write(text)
    return 0
