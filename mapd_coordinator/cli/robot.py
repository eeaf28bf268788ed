"""`mapd robot`."""

import argparse

from mapd_coordinator.cli import remote

_OUTCOMES = {
    "pause": "is told to pause; `mapd status` says so if it may still be moving",
    "resume": "is back in service",
    "remove": "is leaving; its cells are freed once it has stopped reporting",
    "send": "goes there once it has no task",
    "charge": "goes to charge once it has no task and a charger is free",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    *_, send, _ = actions = remote.add_actions(
        parser,
        pause="brake a robot; it keeps its cells, and others go round",
        resume="put a robot back in service",
        remove="take a robot out of the fleet; a silent one must be off the floor",
        send="have a robot drive to a place after its task; there it is free for work again",
        charge="have a robot charge until it is full, after its task",
    )
    for action in actions:
        action.add_argument("robot")
    send.add_argument("place", help="a station's name, a node's id, or a cell as X,Y")


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator.nodes.conversions.places import stop_message
        from mapd_coordinator.srv import CommandRobot

        command = getattr(CommandRobot.Request, options.action.upper())
        fields = {"robot": options.robot, "command": command, "by": remote.caller()}
        if options.action == "send":
            fields["place"] = stop_message(options.place)
        fleet.command(CommandRobot, "command_robot", options.given_at, **fields)
    words = f"{options.robot} {_OUTCOMES[options.action]}"
    remote.report(options, words, robot=options.robot, command=options.action)
    return 0
