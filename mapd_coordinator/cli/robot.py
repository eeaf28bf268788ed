"""`mapd robot`."""

import argparse

from mapd_coordinator.cli import remote

_OUTCOMES = {
    "pause": "is paused",
    "resume": "is back in service",
    "remove": "is leaving; its cells are freed once it has stopped reporting",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for action in remote.add_actions(
        parser,
        pause="brake a robot; it keeps its cells, and others go round",
        resume="put a robot back in service",
        remove="take a robot out of the fleet; a silent one must be off the floor",
    ):
        action.add_argument("robot")


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import CommandRobot

        command = getattr(CommandRobot.Request, options.action.upper())
        fleet.command(
            CommandRobot, "command_robot", options.given_at, robot=options.robot, command=command
        )
    print(options.robot, _OUTCOMES[options.action])
    return 0
