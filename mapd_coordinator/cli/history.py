"""`mapd history`."""

import argparse
import json
import sys
from contextlib import closing
from pathlib import Path

from mapd_coordinator.cli.journal import add_journal, journal_path
from mapd_coordinator.fleet.storage.history import command_table, task_table
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.output import csv_text, write_file
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_journal(parser)
    add = parser.add_argument
    add("--commands", action="store_true", help="who gave which command, in place of the tasks")
    add("-o", "--out", type=Path, metavar="FILE.csv", help="default: standard output")


def run(options: argparse.Namespace) -> int:
    path = journal_path(options)
    if options.out and options.out.resolve() == path.resolve():
        raise InputError(f"{path}: is the journal itself; name another file with -o")
    with closing(Journal.for_reading(path)) as journal:
        header, rows = (command_table if options.commands else task_table)(journal)
        if options.json:
            text = "".join(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in rows)
        else:
            text = csv_text(header, rows)
    if options.out:
        write_file(options.out, text)
    else:
        sys.stdout.write(text)
    return 0
