"""How planning grows with a backlog: all orders at once, and ten times as many."""

import argparse
from itertools import product

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import Case, in_parallel, run_case
from mapd_coordinator.formats.scenario import DEFAULT_TASK_COUNT, RANGES, Source


def backlog(options: argparse.Namespace, out: Results) -> None:
    few = options.task_count or DEFAULT_TASK_COUNT
    name = "service_time_s" if options.real else "service_time"
    rows: list[list[object]] = []
    for robots, policy in product(options.fleets or [20], options.policies):
        # A shared machine's speed drifts, so the short run is timed before and after the long one.
        cases = [
            Case(
                Source(robots=robots, task_count=count, task_rate=RANGES["task_rate"][1]),
                policy,
                real=options.real,
            )
            for count in (few, 10 * few, few)
        ]
        out.runs(results := in_parallel(run_case, cases, 1), f"runs_{len(rows)}")
        before, long, after = (run.measures for run in results)
        cpu = [
            each["planning_ms_per_step"] * each["makespan"] / 1000 for each in (before, long, after)
        ]
        short = (cpu[0] + cpu[2]) / 2
        figures = before[name], long[name], short, cpu[1], cpu[1] / short
        rows.append([robots, policy, *(f"{figure:.1f}" for figure in figures)])
    sizes = f"{few:,}", f"{10 * few:,}"
    header = [f"{what}, {size}" for what in ("service time", "planning (s)") for size in sizes]
    out.table("Ten times the backlog", ["robots", "policy", *header, "growth"], rows)
