"""`mapd token`."""

import argparse
import json
import sys
from pathlib import Path

from mapd_coordinator.cli import remote
from mapd_coordinator.deployment.namespace import checked_namespace, default_tokens
from mapd_coordinator.web.tokens import Role, TokenFile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    create = actions.add_parser("create", help="print a new access token; only its hash is kept")
    revoke = actions.add_parser(
        "revoke", help="end an access token at once, also on a running fleet"
    )
    listing = actions.add_parser("list", help="list the access tokens' names and roles")
    for action in (create, revoke):
        action.add_argument("name", help="of the person or system that holds it")
    create.add_argument(
        "--role",
        required=True,
        choices=[role.word for role in Role],
        help="a viewer watches; a dispatcher also adds and cancels tasks; an operator does all",
    )
    for action in (create, revoke, listing):
        action.add_argument("--tokens", metavar="FILE", help="default: the fleet's, under ROS_HOME")
        action.add_argument("--namespace", default="", help="of that fleet")
        remote.add_json(action)


def run(options: argparse.Namespace) -> int:
    path = options.tokens or default_tokens(checked_namespace(options.namespace))
    file = TokenFile(Path(path).expanduser())
    if options.action == "create":
        token = file.create(options.name, Role[options.role.upper()])
        remote.report(options, token, name=options.name, role=options.role, token=token)
        print(f"It is not shown again. Its hash is in {file.path}.", file=sys.stderr)
    elif options.action == "revoke":
        file.revoke(options.name)
        remote.report(options, f"{options.name} is revoked", name=options.name, revoked=True)
    else:
        holders = [each._asdict() | {"role": each.role.word} for each in file.read().values()]
        if options.json:
            print("".join(json.dumps(each) + "\n" for each in holders), end="")
        elif holders:
            remote.print_table([[*holders[0]], *([*each.values()] for each in holders)])
        else:
            print(f"{file.path} has no access tokens.")
    return 0
