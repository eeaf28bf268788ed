"""`mapd check`."""

import argparse

from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import described, inspect_scenario
from mapd_coordinator.model.errors import InputError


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
    print(*described(scenario), sep="\n")
    return 0
