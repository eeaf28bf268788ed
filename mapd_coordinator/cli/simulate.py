"""`mapd simulate`."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.trace import write_trace
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY, make_planner
from mapd_coordinator.sim.run import run_steps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_run(parser, headway=0)


def run(options: argparse.Namespace) -> int:
    planner = make_planner(options.policy or DEFAULT_POLICY)
    if options.trace:
        check_writable(Path(options.trace))
    scenario = shared.scenario(options)
    with tqdm(total=len(scenario.tasks), unit="task", delay=1, leave=False, disable=None) as bar:
        done = [0]

        def show(delivered: int) -> None:
            bar.update(delivered - done[0])
            done[0] = delivered

        result = run_steps(
            scenario, planner, options.headway or 0, lambda s: show(s.totals.delivered)
        )
    if options.trace:
        write_trace(result.trace, Path(options.trace))
    shared.print_measures(result.measures, options.json)
    for problem in result.problems:
        print(f"the run failed: {problem}", file=sys.stderr)
    return 1 if result.problems else 0
