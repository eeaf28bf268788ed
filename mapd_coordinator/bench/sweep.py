"""A user's own map and tasks over fleet sizes and policies: how many robots are needed?"""

import argparse
from dataclasses import replace
from itertools import product

from mapd_coordinator.bench.results import Results, with_interval
from mapd_coordinator.bench.runner import Case, by_cell, in_parallel, mean, run_case
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.planning.policies.registry import make_planner

_GOOD_ENOUGH = 1.1
_SHOWN = ("service_time", "service_time_p95", "makespan", "total_move")


def sweep(options: argparse.Namespace, source: Source, out: Results, findings: Findings) -> None:
    for policy in options.policies:
        make_planner(policy)
    sizes = sorted(options.fleets or ())
    warehouse = load_scenario(replace(source, robots=max(sizes, default=1)), findings).warehouse
    if not sizes:
        most = min(int(Floor(warehouse).parking.sum()), 100)
        sizes = sorted({max(1, most * part // 8) for part in range(1, 9)})
    cases = [
        Case(replace(source, robots=robots, task_rate=rate, seed=seed), policy, options.headway)
        for rate, robots, policy, seed in product(
            options.rates, sizes, options.policies, range(options.seeds)
        )
    ]
    results = in_parallel(run_case, cases, options.jobs)
    cells = by_cell(results)
    out.runs(results)
    out.summary(cells)
    rows = [
        [
            "file" if source.tasks else f"{rate:g}",
            robots,
            policy,
            *(with_interval(runs, name) for name in _SHOWN),
        ]
        for (rate, robots, policy), runs in cells.items()
    ]
    out.table("In steps and cells, mean ± 95%", ["rate", "robots", "policy", *_SHOWN], rows)
    out.plot(cells, "service_time", target=options.target)
    out.plot(cells, "makespan")

    for rate, policy in product(options.rates, options.policies):
        times = {robots: mean(cells[rate, robots, policy], "service_time") for robots in sizes}
        goal = options.target or _GOOD_ENOUGH * min(times.values())
        enough = next((robots for robots, time in times.items() if time <= goal), None)
        who = policy if source.tasks else f"{policy} at {rate:g} tasks a step"
        if enough is None:
            out.say(f"{who}: no fleet tried has a mean service time of {goal:g} steps or less.")
        elif options.target:
            out.say(f"{who}: {enough} robots keep the mean service time within {goal:g} steps.")
        elif enough == sizes[-1]:
            out.say(f"{who}: service time still falls at {enough} robots, the most tried.")
        else:
            out.say(f"{who}: {enough} robots come within 10% of the best service time found.")
