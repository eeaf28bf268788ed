"""`mapd check`."""

import argparse

from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import inspect_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_map(parser)
    shared.add_tasks(parser)
    parser.set_defaults(default_task_count=0)


def run(options: argparse.Namespace) -> int:
    findings = Findings()
    scenario = inspect_scenario(shared.source(options), findings)
    shared.print_warnings(findings)
    if scenario is None or findings.errors:
        raise InputError("\n".join(findings.errors))
    warehouse, floor = scenario.warehouse, Floor(scenario.warehouse)
    print(
        f"OK: {warehouse.width} x {warehouse.height} cells of {warehouse.cell_size:g} m, "
        f"{floor.task_cells.sum()} task cells, {len(warehouse.stations)} stations, "
        f"{floor.parking.sum()} parking cells, {len(scenario.starts)} robots, "
        f"{len(scenario.tasks)} tasks."
    )
    if floor.chargers or warehouse.doors:
        print(f"Chargers: {len(floor.chargers)}. Doors: {len(warehouse.doors)}.")
    if floor.well_formed:
        print("The layout is well-formed: a robot may stay on any task cell.")
    else:
        unsafe = (floor.task_cells & ~floor.safe).sum()
        print(f"The layout is not well-formed: robots drive on from {unsafe} task cells to a stay.")
    return 0
