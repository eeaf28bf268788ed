"""`mapd bench`."""

import argparse
import math
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from mapd_coordinator.cli import options as shared
from mapd_coordinator.deployment.parameters import AGENT
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY

# Name: function, default number of seeds, and what it does.
_EXPERIMENTS = {
    "sweep": ("sweep.sweep", 3, "your map and tasks over fleet sizes and policies (the default)"),
    "chargers": ("chargers.chargers", 2, "your fleet over numbers of chargers (needs --battery)"),
    "stations": ("stations.stations", 1, "how many robots keep your map's stations busy"),
    "paper": ("paper.paper", 10, "the coTP paper's experiment"),
    "ablation": ("paper.ablation", 10, "coTP with each of its two additions switched off"),
    "kiva-tp": ("kiva.token_passing", 1, "TP against Ma et al.'s figures (needs --data)"),
    "kiva-ma": ("kiva.swaps_and_central", 1, "tpts and central, likewise (needs --data)"),
    "policies": ("policies.policies", 2, "every policy, in steps and in seconds"),
    "peers": ("kiva.peers", 1, "lookahead against other programs (needs --data)"),
    "speed": ("kiva.speed", 1, "planning time against a C++ TP (needs --data)"),
    "motion": ("motion.motion", 1, "seconds with real motion, by policy (needs --data)"),
    "scale": ("scale.fleet_sizes", 1, "time and memory from 100 to 1,000 robots"),
    "roadmap": ("roadmap.roadmap", 1, "loading, speed and service time on roadmaps"),
    "backlog": ("backlog.backlog", 1, "planning time for a backlog, and for ten times as much"),
    "shift": ("scale.shift", 1, "time and memory over 100,000 tasks with a journal"),
    "week": ("week.week", 1, "20 robots for a week, with batteries, doors and faults"),
    "delays": ("safety.delays", 1000, "live fleets whose robots run late"),
    "faults": ("safety.faults", 5000, "live fleets with crashes and a bad network"),
    "graph": ("graph.graph", 1, "200 robots in real time through ROS"),
    "http": ("http.http", 1, "200 orders a second over HTTP, with 50 viewers"),
}
_OF_YOUR_OWN = ("sweep", "chargers", "stations")
_USED_BY = {
    ("map", "tasks", "cell_size", "headway", "chargers"): _OF_YOUR_OWN,
    ("task_rate", "target"): ("sweep", "chargers"),
    ("map_part", "columns"): _OF_YOUR_OWN,
    ("robots",): (*_OF_YOUR_OWN, "scale", "backlog", "graph", "http"),
    ("policy",): (*_OF_YOUR_OWN, "scale", "backlog", "graph", "http", "week"),
    ("task_count",): (*_OF_YOUR_OWN, "scale", "backlog", "shift"),
    ("motion",): (*_OF_YOUR_OWN, "scale", "backlog"),
    ("seed",): ("delays", "faults", "week"),
    ("days",): ("week",),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "experiments:\n" + "\n".join(f"  {n:10}{e[2]}" for n, e in _EXPERIMENTS.items())
    add = parser.add_argument
    add("experiment", nargs="?", choices=_EXPERIMENTS, default="sweep", metavar="EXPERIMENT")
    add("-o", "--out", type=Path, metavar="FOLDER", help="default results/EXPERIMENT")
    add("--seeds", type=int, metavar="N", help="how many seeds to run")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    add("--data", type=Path, metavar="FOLDER", help="the Kiva instances, in small/ and large/")
    add("--seed", type=int, metavar="S", help="delays, faults and week: run this one seed")
    shared.add_map(parser, robots=False)
    shared.add_tasks(parser, rate=False)
    add("--robots", nargs="+", metavar="N", help="fleet sizes, such as 10,20,30")
    add("--chargers", nargs="+", metavar="N", help="numbers of chargers, such as 2,3,4")
    add("--days", type=float, help="week: of simulated time (default 7)")
    add("--policy", nargs="+", metavar="NAME", help=f"policies (default {DEFAULT_POLICY})")
    add("--task-rate", nargs="+", metavar="R", help="rates of random tasks (default 1)")
    add("--headway", type=int, metavar="H", help="default 0, or 1 with real motion")
    shared.add_motion(parser)
    add(
        "--target",
        type=float,
        metavar="TIME",
        help="the mean service time that you need: in steps, or in seconds with real motion",
    )


def _listed(words: list[str] | None, kind: Callable[[str], Any], name: str) -> list[Any]:
    try:
        values = [kind(part) for word in words or () for part in word.split(",") if part]
    except ValueError as error:
        raise InputError(
            f"--{name} must be a list of numbers, not {' '.join(words or ())!r}"
        ) from error
    return list(dict.fromkeys(values))


def run(options: argparse.Namespace) -> int:
    from mapd_coordinator.bench.results import Results

    options.charger_counts, options.chargers = _listed(options.chargers, int, "chargers"), None
    if options.experiment == "sweep" and len(options.charger_counts) > 1:
        options.experiment = "chargers"
    experiment = options.experiment
    if experiment in ("chargers", "stations"):
        options.motion = options.motion or "real"
    if experiment != "chargers" and options.charger_counts:
        (options.chargers, *_) = options.charger_counts
    if min(options.charger_counts, default=1) < 1:
        raise InputError("--chargers must be 1 or more")
    where, seeds, summary = _EXPERIMENTS[experiment]
    if min(n for n in (options.seeds, options.jobs, 1) if n is not None) < 1:
        raise InputError("--seeds and --jobs must be 1 or more")
    if "--data" in summary and options.data is None:
        raise InputError(f"bench {experiment} needs --data, the folder of the Kiva instances")
    unused = [
        name for names, users in _USED_BY.items() if experiment not in users for name in names
    ]
    for name in shared.given(options, unused):
        raise InputError(f"bench {experiment} has no use for --{name.replace('_', '-')}")
    options.seeds = options.seeds or seeds
    if options.target is not None and not 0 < options.target < math.inf:
        raise InputError(f"--target must be more than 0, not {options.target:g}")
    options.fleets = _listed(options.robots, int, "robots")
    rates, policies = _listed(options.task_rate, float, "task-rate"), options.policy
    options.robots = options.task_rate = options.policy = options.real = None
    policy = DEFAULT_POLICY
    if shared.has_real_motion(options):
        options.real = RealMotion(shared.parameters(options), options.params_file or "")
        policy = options.real.values(AGENT)["policy"]
    source = options.real.source if options.real else shared.source(options)
    options.rates, options.headway = rates or [source.task_rate], options.headway or 0
    options.policies = _listed(policies, str, "policy") or [policy]

    module, function = where.split(".")
    work = getattr(import_module(f"mapd_coordinator.bench.{module}"), function)
    out = Results(options.out or Path("results") / experiment)
    if experiment in _OF_YOUR_OWN:
        with shared.warnings_printed() as findings:
            work(options, source, out, findings)
    else:
        work(options, out)
    for failure in out.failures[:20]:
        print(f"failed: {failure}", file=sys.stderr)
    print(f"The results are in {out.folder}", file=sys.stderr)
    return 1 if out.failures else 0
