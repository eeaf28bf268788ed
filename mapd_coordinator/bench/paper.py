"""The coTP paper's experiment, and what each of its two additions contributes."""

import argparse
from collections.abc import Iterable
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from mapd_coordinator.bench.results import TITLES, Published, Results, published, with_interval
from mapd_coordinator.bench.runner import Case, Cells, Result, by_cell, in_parallel, mean, run_case
from mapd_coordinator.formats.scenario import Source

RATES, FLEETS = (1.0, 2.0, 5.0, 10.0), (20, 30, 40, 50)
_ABLATION = ("tp", "cotp-no-rule", "cotp-no-stay", "cotp")


def _results(options: argparse.Namespace, policies: Iterable[str], dwell: int = 0) -> list[Result]:
    cases = [
        Case(Source(robots=robots, task_rate=rate, seed=seed), policy, pickup_dwell=dwell)
        for rate, robots, policy, seed in product(RATES, FLEETS, policies, range(options.seeds))
    ]
    return in_parallel(run_case, cases, options.jobs)


def _run(options: argparse.Namespace, out: Results, policies: tuple[str, ...]) -> Cells:
    results = _results(options, policies)
    cells = by_cell(results)
    out.runs(results)
    out.summary(cells)
    return cells


def break_even_speed(tp: dict[str, float], cotp: dict[str, float]) -> float:
    """Section 4.2: the cells a second below which coTP's shorter ways repay its planning."""
    saved = tp["total_move"] - cotp["total_move"]
    extra = (cotp["planning_ms_per_step"] - tp["planning_ms_per_step"]) / 1000 * cotp["makespan"]
    return 0.0 if saved <= 0 else saved / extra if extra > 0 else float("inf")


def paper(options: argparse.Namespace, out: Results) -> None:
    cells, theirs = _run(options, out, ("tp", "cotp")), published("published_cotp.csv")
    ours = {cell: {name: mean(runs, name) for name in TITLES} for cell, runs in cells.items()}
    for name, title in TITLES.items():
        rows = []
        for rate, robots in product(RATES, FLEETS):
            tp, cotp = (rate, robots, "tp"), (rate, robots, "cotp")
            ratios = [
                f"{t[cotp][name] / t[tp][name]:.3f}" if t[tp][name] else "-" for t in (ours, theirs)
            ]
            measured = with_interval(cells[tp], name), with_interval(cells[cotp], name)
            rows.append(
                [
                    f"{rate:g}",
                    robots,
                    *measured,
                    ratios[0],
                    theirs[tp][name],
                    theirs[cotp][name],
                    ratios[1],
                ]
            )
        header = ["rate", "robots", "TP", "coTP", "ratio", "paper TP", "paper coTP", "paper ratio"]
        out.table(f"{title}, mean ± 95% over {options.seeds} seeds", header, rows)

    rows = []
    for rate, robots in product(RATES, FLEETS):
        speeds = [
            break_even_speed(t[rate, robots, "tp"], t[rate, robots, "cotp"]) for t in (ours, theirs)
        ]
        rows.append(
            [f"{rate:g}", robots, *("any" if s == float("inf") else f"{s:.2f}" for s in speeds)]
        )
    header = ["rate", "robots", "measured", "from the paper's tables"]
    out.table("Break-even robot speed (m/s, 1 m cells): coTP pays below it", header, rows)

    _with_a_step_at_the_pickup(options, out, cells, theirs)

    for name in ("service_time", "makespan"):
        out.plot(cells, name, theirs)
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for policy in ("tp", "cotp"):
        lengths = np.concatenate([run.pickup_lengths for run in cells[1.0, 50, policy]])
        weights = np.full(len(lengths), 1 / options.seeds)
        axes.hist(
            lengths,
            range(0, max(50, lengths.max() + 3), 2),
            weights=weights,
            alpha=0.6,
            label=policy,
        )
    axes.set(xlabel="Moves to the pickup", ylabel="Tasks a run", title="1 task a step, 50 robots")
    axes.legend()
    out.picture("pickup_lengths", figure)


def _with_a_step_at_the_pickup(
    options: argparse.Namespace, out: Results, plain: Cells, theirs: Published
) -> None:
    """The paper does not say how long a pickup takes. This shows what its tables suggest."""
    printed_as = {"tp": "tp", "cotp": "cotp", "cotp-literal": "cotp"}
    results = _results(options, printed_as, dwell=1)
    out.runs(results, "runs_with_dwell")
    cells, rows = by_cell(results), []
    for rate, robots in product(RATES, FLEETS):
        row: list[object] = [f"{rate:g}", robots]
        for policy, printed in printed_as.items():
            figure = theirs[rate, robots, printed]["service_time"]
            if policy == printed:
                row.append(figure)
            for runs in filter(None, (each.get((rate, robots, policy)) for each in (plain, cells))):
                ours = mean(runs, "service_time")
                row.append(f"{ours:.1f} ({ours / figure - 1:+.0%})")
        rows.append(row)
    header = ["rate", "robots", "paper TP", "tp", "tp, dwell", "paper coTP", "cotp", "cotp, dwell"]
    title = "Service time with and without one step of dwell at the pickup, against the paper's"
    out.table(title, [*header, "cotp-literal, dwell"], rows)


def ablation(options: argparse.Namespace, out: Results) -> None:
    cells = _run(options, out, _ABLATION)
    header = [
        "rate",
        "robots",
        "neither (tp)",
        "stay reservation",
        "allocation rule",
        "both (cotp)",
    ]
    for name in ("service_time", "makespan", "total_move"):
        rows = [
            [f"{rate:g}", robots, *(with_interval(cells[rate, robots, p], name) for p in _ABLATION)]
            for rate, robots in product(RATES, FLEETS)
        ]
        out.table(TITLES[name], header, rows)
        out.plot(cells, name)
