"""`mapd replay`."""

import argparse
from pathlib import Path

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.trace import read_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.report.replay import replay_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", type=Path, help="written by --trace")
    parser.add_argument(
        "-o", "--out", type=Path, metavar="FILE.html", help="default: beside the trace"
    )


def run(options: argparse.Namespace) -> int:
    trace = read_trace(options.trace)
    page = options.out or options.trace.with_suffix(".html")
    if page.resolve() == options.trace.resolve():
        raise InputError(f"{page}: is the trace itself; name another file with -o")
    write_file(page, replay_page(trace, options.trace.name))
    print(f"To watch the run, open {page}")
    return 0
