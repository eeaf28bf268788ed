"""`mapd simulate`."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from mapd_coordinator.cli import options as shared
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.trace import write_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY, make_planner
from mapd_coordinator.report.summary import Run
from mapd_coordinator.sim.run import run_steps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_run(parser, headway=f"0, or {Settings.headway} with real motion")
    shared.add_motion(parser)
    parser.add_argument("--poses", metavar="FILE.csv", help="write every pose of real motion")


def run(options: argparse.Namespace) -> int:
    result = _in_real_motion(options) if shared.has_real_motion(options) else _in_steps(options)
    if options.trace:
        write_trace(result.trace, Path(options.trace).expanduser())
    shared.print_measures(result.measures, options.json)
    for problem in result.problems:
        print(f"the run failed: {problem}", file=sys.stderr)
    return 1 if result.problems else 0


def _in_steps(options: argparse.Namespace) -> Run:
    planner = make_planner(options.policy or DEFAULT_POLICY)
    _check_outputs(options)
    scenario = shared.scenario(options)
    with _progress_bar(scenario) as on_step:
        return run_steps(scenario, planner, options.headway or 0, on_step)


def _in_real_motion(options: argparse.Namespace) -> Run:
    from mapd_coordinator.deployment.parameters import AGENT, SERVER
    from mapd_coordinator.deployment.real_motion import RealMotion

    fleet = RealMotion(shared.parameters(options), options.params_file or "")
    policy, options.trace = fleet.values(AGENT)["policy"], fleet.values(SERVER)["trace"]
    make_planner(policy)
    _check_outputs(options)
    with shared.warnings_printed() as findings:
        scenario = fleet.load(fleet.source, findings)
    with _progress_bar(scenario) as on_step:
        return fleet.run(scenario, policy, options.poses, on_step)


def _check_outputs(options: argparse.Namespace) -> None:
    paths = [Path(name).expanduser() for name in (options.trace, options.poses) if name]
    for path in paths:
        check_writable(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{paths[0]}: is named for both the trace and the poses")


@contextmanager
def _progress_bar(scenario: Scenario) -> Iterator[Callable[[Server], None]]:
    with tqdm(total=len(scenario.tasks), unit="task", delay=1, leave=False, disable=None) as bar:

        def show(server: Server) -> None:
            bar.update(server.totals.delivered - bar.n)

        yield show
