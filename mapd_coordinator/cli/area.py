"""`mapd area`."""

import argparse
import sys

from mapd_coordinator.cli import remote
from mapd_coordinator.formats.tasks.stations import coordinates
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for action in remote.add_actions(
        parser,
        close="keep robots out of a rectangle; motion already released still takes place",
        open="let robots into a rectangle again",
    ):
        action.add_argument("corner", metavar="X,Y")
        action.add_argument("opposite", metavar="X,Y", nargs="?", help="default: one cell")


def run(options: argparse.Namespace) -> int:
    first, second = coordinates(options.corner), coordinates(options.opposite or options.corner)
    if first is None or second is None:
        raise InputError("write each corner as X,Y, such as 7,3")
    corners = dict(zip(("x0", "y0", "x1", "y1"), first + second, strict=True))
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import SetArea

        closed = options.action == "close"
        answer = fleet.command(
            SetArea, "set_area", options.given_at, closed=closed, by=remote.caller(), **corners
        )
    words = f"{first} to {second} is {'closed' if closed else 'open'}"
    remote.report(options, words, corner=first, opposite=second, closed=closed)
    if answer.warning:
        print(f"warning: {answer.warning}", file=sys.stderr)
    return 0
