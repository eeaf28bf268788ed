"""A user's own fleet over numbers of chargers: how many are needed?"""

import argparse
from copy import copy
from dataclasses import replace
from itertools import product

from mapd_coordinator.bench.results import Results, with_interval
from mapd_coordinator.bench.runner import Case, Result, in_parallel, mean, run_case
from mapd_coordinator.deployment.parameters import SERVER, SIMULATOR, battery_of
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS
from mapd_coordinator.planning.policies.registry import make_planner

_GOOD_ENOUGH = 1.2
"""Times as long as with no batteries."""
_HEADER = (
    *("robots", "policy", "chargers", "makespan_s", "times as long", "service_time_s"),
    *("service_time_max_s", "lowest battery", "undelivered"),
)


def chargers(options: argparse.Namespace, source: Source, out: Results, findings: Findings) -> None:
    real: RealMotion | None = options.real
    if real is None or not battery_of(real.values(SIMULATOR)):
        raise InputError("bench chargers needs --motion real, and --battery DRIVE,STAND,CHARGE")
    if len(options.rates) > 1:
        raise InputError("bench chargers takes one --task-rate")
    for policy in options.policies:
        make_planner(policy)
    source = replace(source, task_rate=options.rates[0])
    sizes = options.fleets or [len(real.load(source, findings).starts) or DEFAULT_ROBOTS]
    unlimited = copy(real)
    unlimited.given = real.given | {"battery": (), "battery_start": 1.0}
    groups = [
        (robots, policy, count)
        for robots, policy in product(sizes, options.policies)
        for count in (0, *sorted(options.charger_counts or _counts(robots)))
    ]
    real.load(replace(source, robots=max(sizes), chargers=max(g[2] for g in groups)), findings)
    cases = [
        Case(
            replace(source, robots=robots, chargers=count or None, seed=seed),
            policy,
            real=real if count else unlimited,
        )
        for (robots, policy, count), seed in product(groups, range(options.seeds))
    ]
    results = in_parallel(run_case, cases, options.jobs)
    runs = {g: results[i * options.seeds : (i + 1) * options.seeds] for i, g in enumerate(groups)}
    # Too few chargers are an answer, and no failure.
    out.runs([result._replace(problems=[]) for result in results])
    rows = [[*group, *_figures(each, runs[(*group[:2], 0)])] for group, each in runs.items()]
    rows = [
        [robots, policy, count or "no batteries", *rest] for robots, policy, count, *rest in rows
    ]
    out.table("With real motion, in seconds, mean ± 95%", list(_HEADER), rows)
    reserve = real.values(SERVER)["reserve"]
    for fleet in product(sizes, options.policies):
        by_count = {group[2]: each for group, each in runs.items() if group[:2] == fleet}
        out.say(f"{fleet[0]} robots, {fleet[1]}: {_advice(by_count, reserve, options.target)}.")


def _counts(robots: int) -> set[int]:
    return {max(1, round(robots * share)) for share in (0.1, 0.15, 0.2, 0.3, 0.5)}


def _lowest(runs: list[Result]) -> float:
    return float(min(run.measures.get("min_battery", 1.0) for run in runs))


def _slowdown(runs: list[Result], unlimited: list[Result]) -> float:
    return mean(runs, "makespan_s") / max(mean(unlimited, "makespan_s"), 1e-9)


def _figures(runs: list[Result], unlimited: list[Result]) -> list[object]:
    return [
        with_interval(runs, "makespan_s"),
        f"{_slowdown(runs, unlimited):.2f}",
        with_interval(runs, "service_time_s"),
        f"{max(run.measures['service_time_max_s'] for run in runs):.0f}",
        f"{_lowest(runs):.1%}" if runs is not unlimited else "-",
        sum(run.measures["tasks"] - run.measures["delivered"] for run in runs),
    ]


def _advice(by_count: dict[int, list[Result]], reserve: float, target: float | None) -> str:
    goal = f"the work within {_GOOD_ENOUGH - 1:.0%} of its time with no batteries"
    if target:
        goal = f"the mean service time within {target:g} s"
    for count, runs in by_count.items():
        in_time = _slowdown(runs, by_count[0]) <= _GOOD_ENOUGH
        if target:
            in_time = mean(runs, "service_time_s") <= target
        if count and in_time and _lowest(runs) >= reserve and not any(r.problems for r in runs):
            keep = "1 charger keeps" if count == 1 else f"{count} chargers keep"
            return f"{keep} every battery above its reserve, and {goal}"
    return f"no number of chargers tried keeps every battery above its reserve, and {goal}"
