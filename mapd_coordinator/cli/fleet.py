"""`mapd fleet`."""

import argparse

from mapd_coordinator.cli import remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    remote.add_actions(
        parser, stop="brake every robot; this is no emergency stop", resume="let them go on"
    )


def run(options: argparse.Namespace) -> int:
    stop = options.action == "stop"
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import CommandFleet

        fleet.command(
            CommandFleet, "command_fleet", options.given_at, stop=stop, by=remote.caller()
        )
    remote.report(options, "the fleet stops" if stop else "the fleet goes on", stopped=stop)
    return 0
