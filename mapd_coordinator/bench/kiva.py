"""Ma et al.'s Kiva instances, against published figures and other programs.

`--data` is a folder with small/ and large/, which hold the instances under their usual names.
"""

import argparse
import time
from pathlib import Path
from statistics import median

from mapd_coordinator.bench.results import Results, published
from mapd_coordinator.bench.runner import Case, in_parallel, run_case
from mapd_coordinator.formats.scenario import Source

# Service times of the best peer that was run on each instance: RMCA (anytime), and PIBT.
_SMALL_PEERS = {
    (20, 1): 70.97,
    (20, 2): 153.78,
    (20, 10): 227.14,
    (50, 1): 23.07,
    (50, 2): 32.03,
    (50, 10): 94.30,
}
_LARGE_PEERS = {100: 369.09, 500: 136.45}
# The best in Xu et al., IROS 2022, in the same order.
_PUBLISHED_BEST = (59.12, 140.22, 215.74, 23.01, 28.30, 88.75, 300.90, 113.78)
# pibt2's C++ TP in ms a step, on a machine that runs `_yardstick` in 0.29 s.
_PIBT2_MS, _PIBT2_YARDSTICK = (1.12, 1.56, 18.4, None), 0.29
_REPEATS = 5
# Service times of Ma et al.'s own program, for the same instances as `_SMALL_PEERS`.
_AUTHORS = {
    "tpts": (88.25, 181.03, 258.36, 30.27, 58.06, 126.96),
    "central": (74.79, 163.79, 248.74),
}


def small_instance(data: Path, robots: int, rate: float) -> Source:
    folder = data / "small"
    return Source(
        map=folder / f"kiva-{robots}-500-5.map",
        tasks=folder / f"kiva-{rate:g}.task",
        task_rate=rate,
    )


def large_instance(data: Path, robots: int) -> Source:
    folder = data / "large"
    return Source(
        map=folder / f"kiva-{robots}-1000-50.map", tasks=folder / "kiva-1000-50.task", task_rate=50
    )


def _label(source: Source, robots: int) -> str:
    return f"{Path(source.map).parent.name}, {robots} robots, rate {source.task_rate:g}"


def token_passing(options: argparse.Namespace, out: Results) -> None:
    theirs = published("published_tp.csv")
    cases = [Case(small_instance(options.data, robots, rate), "tp") for rate, robots, _ in theirs]
    results = in_parallel(run_case, cases, options.jobs)
    out.runs(results)
    rows = [
        [
            f"{rate:g}",
            robots,
            f"{(ours := run.measures['service_time']):.2f}",
            row["service_time"],
            f"{ours / row['service_time']:.3f}",
        ]
        for ((rate, robots, _), row), run in zip(theirs.items(), results, strict=True)
    ]
    out.table("Service time of TP (steps)", ["rate", "robots", "ours", "Ma et al.", "ratio"], rows)


def swaps_and_central(options: argparse.Namespace, out: Results) -> None:
    cases: list[Case] = []
    figures: list[float] = []
    for policy, own in _AUTHORS.items():
        cases += [Case(small_instance(options.data, *c), policy) for c in _SMALL_PEERS][: len(own)]
        figures += own
    out.runs(results := in_parallel(run_case, cases, options.jobs))
    rows = [
        [
            run.case.policy,
            _label(run.case.source, run.robots),
            *(f"{value:.2f}" for value in (run.measures["service_time"], theirs)),
            f"{run.measures['service_time'] / theirs:.3f}",
            f"{run.measures['cpu_s']:.1f}",
        ]
        for run, theirs in zip(results, figures, strict=True)
    ]
    header = ["policy", "instance", "ours", "Ma et al.", "ratio", "CPU (s)"]
    out.table(f"Service time in steps; the yardstick takes {_yardstick():.2f} s", header, rows)


def peers(options: argparse.Namespace, out: Results) -> None:
    sources = [small_instance(options.data, *cell) for cell in _SMALL_PEERS]
    sources += [large_instance(options.data, robots) for robots in _LARGE_PEERS]
    cases = [Case(source, policy) for source in sources for policy in ("cotp", "lookahead")]
    results = in_parallel(run_case, cases, options.jobs)
    out.runs(results)
    rows, best_run = [], [*_SMALL_PEERS.values(), *_LARGE_PEERS.values()]
    for cotp, run, peer, best in zip(
        results[::2], results[1::2], best_run, _PUBLISHED_BEST, strict=True
    ):
        m, base = run.measures, cotp.measures
        rows.append(
            [
                _label(run.case.source, run.robots),
                *(
                    f"{value:.2f}"
                    for value in (m["service_time"], peer, best, base["service_time"])
                ),
                *(
                    f"{m[name]:.0f} ({base[name]:.0f})"
                    for name in ("service_time_p95", "service_time_max", "makespan")
                ),
                f"{m['cpu_s']:.1f}",
            ]
        )
    header = [
        "instance",
        "lookahead",
        "best peer run",
        "published best",
        "cotp",
        "p95",
        "max",
        "makespan",
        "CPU (s)",
    ]
    out.table("Service time of lookahead in steps; cotp's in brackets", header, rows)


def _yardstick() -> float:
    started, table = time.process_time(), {}
    for i in range(3_000_000):
        table[i & 65535] = i * i
    return time.process_time() - started


def speed(options: argparse.Namespace, out: Results) -> None:
    sources = [
        small_instance(options.data, 50, 1),
        small_instance(options.data, 50, 10),
        large_instance(options.data, 100),
        large_instance(options.data, 500),
    ]
    results, rows = [], []
    for source, peer in zip(sources, _PIBT2_MS, strict=True):
        # A shared machine's speed drifts, so the yardstick runs in turn with the runs.
        timed = [(run_case(Case(source, "cotp")), _yardstick()) for _ in range(_REPEATS)]
        runs, seconds = [run for run, _ in timed], median(seconds for _, seconds in timed)
        ours, cpu = (median(r.measures[n] for r in runs) for n in ("planning_ms_per_step", "cpu_s"))
        scaled = peer and peer * seconds / _PIBT2_YARDSTICK
        against = [f"{scaled:.2f}", f"{scaled / ours:.1f}"] if scaled else ["-", "-"]
        label = _label(source, runs[0].robots)
        rows.append([label, f"{ours:.2f}", *against, f"{cpu:.1f}", f"{seconds:.2f}"])
        results += runs
    out.runs(results)
    header = ["instance", "cotp", "pibt2's TP, scaled", "times as fast", "run (s)", "yardstick (s)"]
    out.table(f"Planning in ms a step, median of {_REPEATS}", header, rows)
