"""`mapd area`."""

import argparse
import sys

from mapd_coordinator.cli import remote
from mapd_coordinator.formats.tasks.stations import coordinates


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for action in remote.add_actions(
        parser,
        close="keep robots out of a rectangle; motion already released still takes place",
        open="let robots into a rectangle again",
    ):
        action.add_argument("corner", help="a station's name, a node's id, or a cell as X,Y")
        action.add_argument("opposite", nargs="?", help="likewise; default: only the one place")


def run(options: argparse.Namespace) -> int:
    places = options.corner, options.opposite or options.corner
    first, second = (coordinates(place) or place for place in places)
    with remote.connect(options) as fleet:
        from mapd_coordinator.nodes.conversions.places import area_fields
        from mapd_coordinator.srv import SetArea

        closed, corners = options.action == "close", area_fields(*places)
        answer = fleet.command(
            SetArea, "set_area", options.given_at, closed=closed, by=remote.caller(), **corners
        )
    area = first if first == second else f"{first} to {second}"
    words = f"{area} is {'closed' if closed else 'open'}"
    remote.report(options, words, corner=first, opposite=second, closed=closed)
    if answer.warning:
        print(f"warning: {answer.warning}", file=sys.stderr)
    return 0
