"""`mapd agent`."""

import argparse
import sys
import tempfile
from pathlib import Path

from mapd_coordinator.cli import options as shared
from mapd_coordinator.cli import remote
from mapd_coordinator.deployment.availability import missing_ros
from mapd_coordinator.deployment.description import DRIVERS, Graph
from mapd_coordinator.deployment.discovery import look_for_a_fleet
from mapd_coordinator.deployment.supervisor import supervise
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", help="the robot's name")
    add("--driver", choices=DRIVERS, default="none", help="to start beside it (default none)")
    add("--policy", help="the fleet's policy, if that is not cotp")
    add("--robot-radius", type=float, metavar="M")
    shared.add_parameters(parser)
    remote.add_whereabouts(parser)


def run(options: argparse.Namespace) -> int:
    if problem := missing_ros():
        raise InputError(f"mapd agent: {problem}")
    look_for_a_fleet(options.discovery)
    with tempfile.TemporaryDirectory(prefix="mapd-") as scratch:
        graph = Graph(
            shared.parameters(options),
            driver=options.driver,
            scratch=Path(scratch),
            namespace=options.namespace,
            params_file=options.params_file or "",
        )
        processes = list(graph.robot(options.name))
        _say(f"Starting {options.name} with driver {options.driver}. Ctrl-C stops it.")
        return supervise(processes, _say)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
