"""`mapd fleet`."""

import argparse

from mapd_coordinator.cli import remote
from mapd_coordinator.model.errors import RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    remote.add_actions(
        parser, stop="brake every robot; this is no emergency stop", resume="let them go on"
    )


def run(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from std_srvs.srv import SetBool

        response = fleet.call(SetBool, "stop_fleet", data=options.action == "stop")
    if not response.success:
        raise RunError(response.message)
    print(response.message)
    return 0
