"""`mapd task`."""

import argparse

from mapd_coordinator.cli import remote, times
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, cancel, listing, watch = remote.add_actions(
        parser,
        add="queue a task",
        cancel="cancel a task; a load on board is taken back to its pickup",
        list="list the unfinished tasks, or look some up",
        watch="print each change, until Ctrl-C or the end of the task named",
    )
    add.add_argument("pickup", help="a station's name, a node's id, or a cell as X,Y")
    delivery = add.add_argument("delivery", help="likewise; with --pod, give only this place")
    # With nargs="?", argparse would refuse an option between the two places.
    delivery.required = False
    add.add_argument(
        "--pod",
        action="append",
        default=[],
        metavar="NAME",
        help="bring this pod, in place of a pickup; of several, any will do",
    )
    add.add_argument(
        "--via", action="append", default=[], metavar="PLACE", help="a stop on the way"
    )
    add.add_argument("--id", help="with an id of your own, repeating the command is harmless")
    add.add_argument("--priority", type=int, default=0, help="higher goes sooner (default 0)")
    add.add_argument(
        "--with",
        dest="parameters",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a parameter of the pick and the drop, such as loadType=EPAL",
    )
    add.add_argument("--robot", default="", metavar="NAME", help="only this robot may take it")
    add.add_argument(
        "--after", action="append", default=[], metavar="ID", help="a task to be delivered first"
    )
    add.add_argument("--start", default="0", metavar="WHEN", help=f"not before: {times.WHEN}")
    add.add_argument("--deadline", metavar="WHEN", help="to be delivered by; likewise")
    for end in ("pickup", "delivery"):
        add.add_argument(f"--{end}-dwell", type=int, default=0, metavar="STEPS")
    add.add_argument(
        "--via-dwell",
        type=int,
        action="append",
        default=[],
        metavar="STEPS",
        help="once for each --via, or once for all",
    )
    cancel.add_argument("id")
    listing.add_argument("ids", nargs="*", metavar="id")
    watch.add_argument("id", nargs="?", default="")


def _settle_places(options: argparse.Namespace) -> None:
    """With --pod, the only place that is given is the delivery."""
    if bool(options.pod) != (options.delivery is None):
        raise InputError("mapd task add: give PICKUP DELIVERY, or --pod NAME and DELIVERY")
    if options.pod:
        options.pickup, options.delivery = None, options.pickup


def run(options: argparse.Namespace) -> int:
    if options.action == "add":
        _settle_places(options)
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import SubmitTask

        if options.action == "add":
            fleet.client(SubmitTask, "submit_task")
        # This loads while DDS finds the server.
        from mapd_coordinator.cli.task_actions import act

        return act(fleet, options)
