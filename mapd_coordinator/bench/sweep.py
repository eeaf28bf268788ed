"""A user's own map and tasks over fleet sizes and policies: how many robots are needed?"""

import argparse
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from mapd_coordinator.bench.results import Results, with_interval
from mapd_coordinator.bench.runner import Case, Result, by_cell, in_parallel, mean, run_case
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.planning.policies.registry import make_planner

_GOOD_ENOUGH = 1.1


class _Unit(NamedTuple):
    name: str
    title: str
    shown: tuple[str, ...]
    """The mean service time comes first, and the other measure to plot second."""


_STEPS = _Unit(
    "steps", "In steps and cells", ("service_time", "makespan", "service_time_p95", "total_move")
)
_SECONDS = _Unit(
    "s",
    "With real motion, in seconds",
    ("service_time_s", "tasks_per_hour", "service_time_p95_s", "service_time_max_s"),
)


def sweep(options: argparse.Namespace, source: Source, out: Results, findings: Findings) -> None:
    real, unit = options.real, _SECONDS if options.real else _STEPS
    for policy in options.policies:
        make_planner(policy)
    sizes = sorted(options.fleets or ())
    load = real.load if real else load_scenario
    warehouse = load(replace(source, robots=max(sizes, default=1)), findings).warehouse
    if not sizes:
        most = min(int(Floor(warehouse).parking.sum()), 100)
        sizes = sorted({max(1, most * part // 8) for part in range(1, 9)})
    cases = [
        Case(
            replace(source, robots=robots, task_rate=rate, seed=seed), policy, options.headway, real
        )
        for rate, robots, policy, seed in product(
            options.rates, sizes, options.policies, range(options.seeds)
        )
    ]
    results = in_parallel(run_case, cases, options.jobs)
    cells = by_cell(results)
    out.runs(results)
    out.summary(cells)
    has_batteries = any("min_battery" in result.measures for result in results)
    rows = [
        [
            "file" if source.tasks else f"{rate:g}",
            robots,
            policy,
            *(with_interval(runs, name) for name in unit.shown),
            sum(run.measures["tasks"] - run.measures["delivered"] for run in runs),
            *([f"{min(run.measures['min_battery'] for run in runs):.1%}"] if has_batteries else []),
        ]
        for (rate, robots, policy), runs in cells.items()
    ]
    header = [
        "rate",
        "robots",
        "policy",
        *unit.shown,
        "undelivered",
        *(["lowest battery"] if has_batteries else []),
    ]
    out.table(f"{unit.title}, mean ± 95%", header, rows)
    out.plot(cells, unit.shown[0], target=options.target)
    out.plot(cells, unit.shown[1])
    for rate, policy in product(options.rates, options.policies):
        who = policy if source.tasks else f"{policy} at {rate:g} tasks a step"
        by_size = {robots: cells[rate, robots, policy] for robots in sizes}
        out.say(f"{who}: {_advice(by_size, unit, options.target)}.")


def _advice(by_size: dict[int, list[Result]], unit: _Unit, target: float | None) -> str:
    """A fleet that leaves tasks undelivered is never enough."""
    times = {
        robots: mean(runs, unit.shown[0])
        for robots, runs in by_size.items()
        if not any(run.problems for run in runs)
    }
    goal = target or _GOOD_ENOUGH * min(times.values(), default=0)
    enough = next((robots for robots, time in times.items() if time <= goal), None)
    if enough is None:
        return f"no fleet tried has a mean service time of {goal:g} {unit.name} or less"
    rate = ""
    if unit is _SECONDS:
        rate = f", at {mean(by_size[enough], 'tasks_per_hour'):,.0f} tasks an hour"
    if target:
        return f"{enough} robots keep the mean service time within {goal:g} {unit.name}{rate}"
    if enough == max(by_size):
        return f"service time still falls at {enough} robots, the most tried"
    return f"{enough} robots come within 10% of the best service time found{rate}"
