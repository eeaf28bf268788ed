"""`mapd check`."""

import argparse

from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import described, inspect_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.planning.passing.warnings import passing_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_map(parser)
    shared.add_tasks(parser)
    parser.set_defaults(default_task_count=0)


def run(options: argparse.Namespace) -> int:
    findings = Findings()
    scenario = inspect_scenario(shared.source(options), findings)
    if scenario and not findings.errors:
        for words in passing_warnings(Floor(scenario.warehouse), scenario.starts):
            findings.warn(f"{options.map or 'the map'}: {words}")
    shared.print_warnings(findings)
    if scenario is None or findings.errors:
        raise InputError("\n".join(findings.errors))
    print(*described(scenario), sep="\n")
    return 0
