"""Runs many checked simulations on all cores."""

import multiprocessing
import os
import signal
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import stdtrit
from tqdm import tqdm

from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import RANGES, Source, load_scenario
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.report.measures import pickup_lengths
from mapd_coordinator.report.summary import Run
from mapd_coordinator.sim.run import run_steps

ALL_AT_ONCE = RANGES["task_rate"][1]
"""The rate at which all random tasks arrive in the first step."""
_In = TypeVar("_In")
_Out = TypeVar("_Out")


class Case(NamedTuple):
    source: Source
    policy: str
    headway: int = 0
    real: RealMotion | None = None
    """Its parameters then give the headway."""
    pickup_dwell: int = 0
    """For every task, in steps."""


class Result(NamedTuple):
    case: Case
    robots: int
    measures: dict[str, Any]
    """The numbers of `mapd simulate`, `cpu_s` for the run with its check, and `longest_turn_ms`."""
    pickup_lengths: list[int]
    problems: list[str]


Cells = dict[tuple[float, int, str], list[Result]]
"""The runs of each task rate, number of robots and policy."""


def run_case(case: Case, measure: Callable[[Run], dict[str, float]] | None = None) -> Result:
    """`measure` takes an experiment's own measures."""
    started, own = time.process_time(), {"longest_turn_ms": 0.0}

    def watch(server: Server) -> None:
        own["longest_turn_ms"] = 1000 * server.totals.longest_turn_seconds

    if case.real:
        real = copy(case.real)
        real.given = real.given | {"seed": case.source.seed}
        scenario = real.load(case.source, Findings())
        run = real.run(scenario, case.policy, on_step=watch)
    else:
        scenario = load_scenario(case.source, Findings())
        if case.pickup_dwell:
            tasks = (
                replace(t, stops=(Stop(t.pickup, case.pickup_dwell), *t.stops[1:]))
                for t in scenario.tasks
            )
            scenario = replace(scenario, tasks=tuple(tasks))
        run = run_steps(scenario, make_planner(case.policy), case.headway, watch)
    measures = run.measures | own | {"cpu_s": time.process_time() - started}
    measures.pop("stations", None)
    measures |= measure(run) if measure else {}
    return Result(case, len(scenario.starts), measures, pickup_lengths(run.trace), run.problems)


def cores(jobs: int | None) -> int:
    return jobs or os.cpu_count() or 1


@contextmanager
def workers(count: int) -> Iterator[Callable[..., Iterable[Any]]]:
    """A `map` on so many processes."""
    if count <= 1:
        yield map
        return
    context = multiprocessing.get_context("spawn")
    # Ctrl-C reaches the workers too, and ends them without a traceback each.
    pool = ProcessPoolExecutor(count, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def in_parallel(work: Callable[[_In], _Out], items: Sequence[_In], jobs: int | None) -> list[_Out]:
    """Results in the order of the items, with a progress bar on standard error."""
    with workers(min(cores(jobs), len(items))) as each:
        return list(
            tqdm(each(work, items), total=len(items), unit="run", leave=False, mininterval=1)
        )


def by_cell(results: Iterable[Result]) -> Cells:
    cells: Cells = defaultdict(list)
    for result in results:
        cells[result.case.source.task_rate, result.robots, result.case.policy].append(result)
    return dict(cells)


def mean(runs: list[Result], name: str) -> float:
    return float(np.mean([run.measures[name] for run in runs]))


def interval(runs: list[Result], name: str) -> float:
    return half_width([run.measures[name] for run in runs])


def half_width(values: Sequence[float]) -> float:
    """Of the mean's 95% interval, by Student's t; 0 for a single value."""
    if len(values) < 2:
        return 0.0
    return float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / len(values) ** 0.5)
