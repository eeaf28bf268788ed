"""What the commands that talk to a running fleet share. ROS is imported only when one runs."""

import argparse
import getpass
import json
import os
import socket
from contextlib import AbstractContextManager
from typing import Any

from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE, missing_ros
from mapd_coordinator.deployment.discovery import look_for_a_fleet
from mapd_coordinator.deployment.namespace import checked_namespace
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.model.errors import InputError


def add_whereabouts(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the fleet's namespace")
    parser.add_argument(
        "--discovery",
        choices=("localhost", "subnet"),
        help=f"how far to look for it (default: {DISCOVERY_VARIABLE}, else localhost)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, an object a line")


def report(options: argparse.Namespace, words: str, **values: Any) -> None:
    print(json.dumps(values) if options.json else words, flush=True)


def caller() -> str:
    """Who gives a command, for the journal's record."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = str(os.getuid())
    return f"{user}@{socket.gethostname()}".encode(errors="replace").decode()


def add_connection(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    add_whereabouts(parser)
    add_json(parser)
    parser.add_argument(
        "--timeout", type=float, default=10.0, metavar="S", help="default %(default)g"
    )
    return parser


def add_actions(parser: argparse.ArgumentParser, **summaries: str) -> list[argparse.ArgumentParser]:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    return [
        add_connection(actions.add_parser(name, help=text, description=text))
        for name, text in summaries.items()
    ]


def connect(options: argparse.Namespace) -> AbstractContextManager[Any]:
    if problem := missing_ros():
        raise InputError(f"mapd {options.command}: {problem}")
    if not options.timeout > 0:
        raise InputError(f"--timeout must be above 0, not {options.timeout}")
    for value in vars(options).values():
        if isinstance(value, str) and not value.isprintable():
            raise InputError(f"{quoted(value)} has a character that cannot be printed")
    look_for_a_fleet(options.discovery)
    from mapd_coordinator.nodes.operator import operator

    return operator(checked_namespace(options.namespace), options.timeout)


def print_table(rows: list[list[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(
                str(cell).ljust(width) for cell, width in zip(row, widths, strict=True)
            ).rstrip()
        )
