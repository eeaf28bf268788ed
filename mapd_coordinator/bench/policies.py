"""Every policy on the same instances, in steps and in seconds."""

import argparse
from itertools import product

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import Case, by_cell, in_parallel, mean, run_case
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.planning.policies.registry import BUILT_IN

_IN_STEPS, _IN_SECONDS = ((1.0, 50), (2.0, 50), (10.0, 20)), ((1.0, 50), (10.0, 20))
"""Task rates and fleets: ample, only just enough, and far too few."""


def policies(options: argparse.Namespace, out: Results) -> None:
    rows: dict[str, list[str]] = {name: [name] for name in BUILT_IN}
    header = ["policy"]
    for cells, real, ending in ((_IN_STEPS, None, ""), (_IN_SECONDS, RealMotion({}), "_s")):
        cases = [
            Case(Source(robots=robots, task_rate=rate, seed=seed), policy, real=real)
            for (rate, robots), policy, seed in product(cells, rows, range(options.seeds))
        ]
        out.runs(results := in_parallel(run_case, cases, options.jobs), f"runs{ending}")
        header += [f"{robots}, {rate:g} ({'s' if real else 'steps'})" for rate, robots in cells]
        for (_, _, policy), runs in by_cell(results).items():
            worst = max(run.measures[f"service_time_max{ending}"] for run in runs)
            rows[policy].append(f"{mean(runs, f'service_time{ending}'):.1f} ({worst:.0f})")
    for policy, row in rows.items():
        turns = (run.measures["longest_turn_ms"] for run in results if run.case.policy == policy)
        row.append(f"{max(turns):.0f}")
    title = "Mean service time, and the longest, by robots and task rate"
    out.table(title, [*header, "longest turn with real motion (ms)"], rows.values())
