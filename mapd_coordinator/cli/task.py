"""`mapd task`."""

import argparse

from mapd_coordinator.cli import remote, times


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, cancel, listing, watch = remote.add_actions(
        parser,
        add="queue a task",
        cancel="cancel a task; a load on board is taken back to its pickup",
        list="list the unfinished tasks, or look some up",
        watch="print each change, until Ctrl-C or the end of the task named",
    )
    add.add_argument("pickup", help="a station's name, a node's id, or a cell as X,Y")
    add.add_argument("delivery", help="likewise")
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
    cancel.add_argument("id")
    listing.add_argument("ids", nargs="*", metavar="id")
    watch.add_argument("id", nargs="?", default="")


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import SubmitTask

        if options.action == "add":
            fleet.client(SubmitTask, "submit_task")
        # This loads while DDS finds the server.
        from mapd_coordinator.cli.task_actions import act

        return act(fleet, options)
