"""`mapd world`."""

import argparse
import sys
from pathlib import Path

from mapd_coordinator.cli import options as shared
from mapd_coordinator.drivers.tracker import check_fit
from mapd_coordinator.gazebo.world import VERSIONS, write_world
from mapd_coordinator.model.motion import Limits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_map(parser)
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="FILE.sdf")
    parser.add_argument("--gazebo", choices=VERSIONS, default="harmonic", help="default harmonic")
    parser.set_defaults(task_count=0)


def run(options: argparse.Namespace) -> int:
    scenario, limits = shared.scenario(options), Limits(**shared.given(options, ["robot_radius"]))
    check_fit(limits, scenario.warehouse)
    if scenario.warehouse.storage.any():
        print("warning: the world has no pods; its storage cells are bare floor", file=sys.stderr)
    bridge = write_world(
        options.out, scenario.warehouse, scenario.starts, limits, version=options.gazebo
    )
    print(f"Wrote {options.out} and {bridge}")
    return 0
