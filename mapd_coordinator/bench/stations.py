"""A user's own map over fleet sizes: how many robots keep its stations busy?

Random orders all arrive at once, so only the fleet limits the stations' use. Use is measured while
every station is being served: from when the last of them begins its first visit, until the first
of them runs out of orders.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import fmean

from mapd_coordinator.bench.results import Results, with_interval
from mapd_coordinator.bench.runner import (
    ALL_AT_ONCE,
    Case,
    Result,
    by_cell,
    in_parallel,
    mean,
    run_case,
)
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import with_default_dwells
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.report.summary import Run

_ROBOTS_A_STATION = (2, 4, 6, 8, 10, 12)
_ORDERS_A_STATION = 5
_GOOD_ENOUGH = 0.95
"""Of the highest use that was found."""
_MEAN, _LEAST = "in_use_percent", "least_in_use_percent"


def stations(options: argparse.Namespace, source: Source, out: Results, findings: Findings) -> None:
    for policy in options.policies:
        make_planner(policy)
    source = replace(source, task_rate=ALL_AT_ONCE)
    load = options.real.load if options.real else load_scenario
    scenario = load(replace(source, robots=max(options.fleets, default=1)), findings)
    places = _places_with_work(scenario)
    if not places:
        raise InputError(
            f"{source.map}: no task works at a named station; give the stations a `dwell`"
        )
    room = int(Floor(scenario.warehouse).parking.sum())
    sizes = sorted(options.fleets or {min(room, n * len(places)) for n in _ROBOTS_A_STATION})
    cases = [
        Case(replace(source, robots=robots, seed=seed), policy, options.headway, options.real)
        for robots, policy, seed in product(sizes, options.policies, range(options.seeds))
    ]
    results = in_parallel(partial(run_case, measure=partial(_use, places)), cases, options.jobs)
    cells = by_cell(results)
    out.runs(results)
    out.summary(cells)
    rows = [
        [robots, policy, *(with_interval(runs, name) for name in (_MEAN, _LEAST, "visits_an_hour"))]
        for (_, robots, policy), runs in cells.items()
    ]
    header = ["robots", "policy", "in use (%)", "least busy station (%)", "all visits an hour"]
    out.table("While every station has orders, mean ± 95%", header, rows)
    out.plot(cells, _MEAN)
    if len(scenario.tasks) < _ORDERS_A_STATION * len(places):
        out.say(
            f"{len(scenario.tasks)} orders are too few to size a fleet by; "
            f"give {_ORDERS_A_STATION * len(places)} or more."
        )
        return
    for policy in options.policies:
        out.say(f"{policy}: {_advice({n: cells[ALL_AT_ONCE, n, policy] for n in sizes})}.")


def _places_with_work(scenario: Scenario) -> set[str]:
    """The stations at which a pickup or a delivery takes time, each as `_key` gives its place."""
    layout = scenario.warehouse
    tasks = (with_default_dwells(task, layout) for task in scenario.tasks)
    cells = {stop.cell for task in tasks for stop in (task.stops[0], task.stops[-1]) if stop.dwell}
    return {_key(layout.place(cell)) for cell in cells if cell in layout.station_cells}


def _key(place: object) -> str:
    return str(tuple(place) if isinstance(place, list) else place)


def _use(places: set[str], run: Run) -> dict[str, float]:
    visits = defaultdict[str, list[tuple[int, int]]](list)
    for task, (stop, done) in product(
        run.trace["tasks"], (("pickup", "picked_up"), ("delivery", "delivered"))
    ):
        if (dwell := task.get(f"{stop}_dwell")) and task[done] and _key(task[stop]) in places:
            visits[_key(task[stop])].append((task[done] - dwell, task[done]))
    firsts = [min(each)[0] for each in visits.values()] or [0]
    lasts = [max(each)[1] for each in visits.values()] or [1]
    start, end = max(firsts), min(lasts)
    if start >= end:
        start, end = min(firsts), max(lasts)
    shares = [
        100 * sum(max(0, min(b, end) - max(a, start)) for a, b in each) / (end - start)
        for each in visits.values()
    ] or [0.0]
    count = sum(start < b <= end for each in visits.values() for _, b in each)
    hours = (end - start) * run.trace.get("step_s", 1.0) / 3600
    return {_MEAN: fmean(shares), _LEAST: min(shares), "visits_an_hour": count / hours}


def _advice(by_size: dict[int, list[Result]]) -> str:
    uses = {
        robots: mean(runs, _MEAN)
        for robots, runs in by_size.items()
        if not any(run.problems for run in runs)
    }
    if not uses:
        return "no fleet tried has served all orders"
    best = max(uses.values())
    enough = next(robots for robots, use in uses.items() if use >= _GOOD_ENOUGH * best)
    words = f"{enough} robots keep the stations in use {uses[enough]:.0f}% of the time"
    if enough == max(by_size):
        return f"{words}; a larger fleet was not tried, and may do better"
    return f"{words}; no fleet tried reaches more than {best:.0f}%"
