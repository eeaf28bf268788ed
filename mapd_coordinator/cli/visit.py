"""`mapd visit`."""

import argparse

from mapd_coordinator.cli import remote
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    (end,) = remote.add_actions(parser, end="the work at a station is done, so its robot drives on")
    end.add_argument("station", nargs="?", default="", help="a station's name")
    end.add_argument(
        "--task", default="", metavar="ID", help="the task whose work it is; a repeat is harmless"
    )


def run(options: argparse.Namespace) -> int:
    if not (options.station or options.task):
        raise InputError("mapd visit end: name a station, or a task with --task")
    visit = {"station": options.station, "task": options.task}
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import EndVisit

        fleet.command(EndVisit, "end_visit", options.given_at, by=remote.caller(), **visit)
    which = f"for task {options.task}" if options.task else f"to {options.station}"
    remote.report(options, f"the visit {which} has ended", **visit)
    return 0
