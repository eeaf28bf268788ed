"""Roadmaps: how loading grows with size, a large fleet's speed, and the Kiva floor at an angle."""

import argparse
import math
import random
import time
from pathlib import Path

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import Case, run_case
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.generated import as_roadmap, street_roadmap
from mapd_coordinator.model.warehouse import Warehouse

_NODES, _ROBOTS, _TASKS, _TASKS_A_STEP = 5000, 100, 300, 0.4
_POLICIES = ("cotp", "lookahead")
_SEEDS = range(3)


def roadmap(options: argparse.Namespace, out: Results) -> None:
    small, large = (_streets(out, nodes) for nodes in (_NODES, 10 * _NODES))
    rows: list[list[object]] = []
    for path in (small, large):
        started = time.process_time()
        layout = load_scenario(Source(map=path, robots=_ROBOTS), Findings()).warehouse
        rows.append([path.stem, layout.size, f"{time.process_time() - started:.1f}"])
    out.table("Loading", ["Roadmap", "Cells", "CPU (s)"], rows)
    _large_fleet(small, out)
    _turned_grid(out)


def _written(out: Results, name: str, layout: Layout) -> Path:
    write_file(path := out.folder / f"{name}.yaml", write_warehouse_yaml(layout))
    return path


def _streets(out: Results, nodes: int) -> Path:
    """One node in five is the end of a spur."""
    side = round(math.sqrt(nodes * 4 / 5))
    streets = street_roadmap(random.Random(0), side, side, _ROBOTS)
    return _written(out, f"{len(streets.nodes)} nodes", streets)


def _large_fleet(path: Path, out: Results) -> None:
    source = Source(map=path, robots=_ROBOTS, task_count=_TASKS, task_rate=_TASKS_A_STEP)
    results = [run_case(Case(source, policy, real=RealMotion({}, ""))) for policy in _POLICIES]
    out.runs(results)
    rows = [
        [
            policy,
            f"{m['service_time_s']:.0f} ({m['service_time_max_s']:.0f})",
            f"{m['makespan_s'] / m['cpu_s']:.1f}",
            f"{m['longest_turn_ms']:.0f}",
        ]
        for policy, m in zip(_POLICIES, (result.measures for result in results), strict=True)
    ]
    head = ["Policy", "Service time (s; longest)", "Times real time", "Longest turn (ms)"]
    out.table(f"{_ROBOTS} robots on {path.stem}", head, rows)


def _turned_grid(out: Results) -> None:
    grid = load_scenario(Source(task_count=0), Findings()).warehouse
    assert isinstance(grid, Warehouse)
    paths = _written(out, "grid", grid), _written(out, "turned", as_roadmap(grid, 30))
    rows = []
    for policy in _POLICIES:
        ratios = []
        for seed in _SEEDS:
            sources = (
                Source(map=p, robots=30, task_count=200, task_rate=0.5, seed=seed) for p in paths
            )
            runs = (run_case(Case(each, policy, real=RealMotion({}, ""))) for each in sources)
            straight, turned = (run.measures["service_time_s"] for run in runs)
            ratios.append(turned / straight)
        rows.append([policy, f"{sum(ratios) / len(ratios):.3f}", f"{max(ratios):.3f}"])
    head = ["Policy", "Mean", "Worst seed"]
    out.table("Service time on the grid turned by 30 degrees, over that on the grid", head, rows)
