"""How time and memory grow: with the fleet, and with the length of a shift."""

import argparse
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
from tqdm import tqdm

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import Case, Result, run_case
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.scenario import Scenario, choose_starts
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.sim.steps import StepSimulator

_FLEETS = (100, 250, 500, 1000)
_TASKS_A_ROBOT, _STEPS_A_TASK = 10, 200


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def _weighed(case: Case) -> tuple[Result, float]:
    return run_case(case), peak_megabytes()


def fleet_sizes(options: argparse.Namespace, out: Results) -> None:
    """Each run has a new process to itself. Tasks come about as fast as the fleet delivers."""
    sizes, path = options.fleets or _FLEETS, out.folder / "floor.yaml"
    write_file(path, write_warehouse_yaml(kiva_floor(500, 140, robots=max(sizes))))
    results, rows = [], []
    for policy, robots in tqdm([(p, n) for p in options.policies for n in sizes], leave=False):
        count = options.task_count or _TASKS_A_ROBOT * robots
        source = Source(map=path, robots=robots, task_count=count, task_rate=robots / _STEPS_A_TASK)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            result, megabytes = pool.submit(
                _weighed, Case(source, policy, real=options.real)
            ).result()
        m = result.measures
        times = m["planning_ms_per_step"], 1000 * m["cpu_s"] / m["makespan"], m["cpu_s"]
        results.append(result)
        rows.append(
            [
                policy,
                robots,
                count,
                m["makespan"],
                f"{m['service_time_s' if options.real else 'service_time']:.0f}",
                f"{m['longest_turn_ms']:.0f}",
                *(f"{t:.1f}" for t in times),
                f"{megabytes:.0f}",
            ]
        )
    out.runs(results)
    header = [
        "policy",
        "robots",
        "tasks",
        "steps",
        f"service time ({'s' if options.real else 'steps'})",
        "longest turn (ms)",
        "planning (ms a step)",
        "all (ms a step)",
        "CPU (s)",
        "peak (MB)",
    ]
    out.table("A floor of 500 x 140", header, rows)


def shift(options: argparse.Namespace, out: Results) -> None:
    """Tasks are submitted as the queue drains, and every change goes through a journal on disk."""
    floor, total = Floor(kiva_floor(24, 13)), options.task_count or 100_000
    cells, chance, rows = np.flatnonzero(floor.task_cells).tolist(), random.Random(0), []
    scenario, window = (
        Scenario(floor.warehouse, choose_starts(floor, 15, 0), ()),
        max(1, total // 10),
    )
    with tempfile.TemporaryDirectory(dir=out.folder) as folder:
        path = Path(folder) / "journal.sqlite"
        with closing(Journal.for_server(path, floor.warehouse, 0)) as journal:
            simulator = StepSimulator(scenario, make_planner("cotp"), store=journal)
            server = simulator.server
            for goal in tqdm(range(window, total + 1, window), leave=False):
                cpu, wall = time.process_time(), time.monotonic()
                while server.totals.delivered < goal:
                    while len(server.planning.queue) < 20:
                        stops = tuple(map(Stop, chance.sample(cells, 2)))
                        server.submit(
                            Task(f"{chance.getrandbits(64):x}", server.planning.now, stops)
                        )
                    simulator.step()
                spent = time.process_time() - cpu, time.monotonic() - wall
                sizes = peak_megabytes(), path.stat().st_size / (1 << 20)
                rows.append(
                    [
                        goal,
                        *(f"{1000 * s / window:.2f}" for s in spent),
                        *(f"{s:.1f}" for s in sizes),
                    ]
                )
    header = ["tasks", "CPU (ms a task)", "wall (ms a task)", "peak memory (MB)", "journal (MB)"]
    out.table(f"Each {window:,} tasks of one shift", header, rows)
