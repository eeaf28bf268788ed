"""Many seeds of the fault simulation."""

import argparse
from functools import partial

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import in_parallel
from mapd_coordinator.formats.output import csv_text, write_file
from mapd_coordinator.sim.faults.trial import run_seed


def _run(options: argparse.Namespace, out: Results, *, faults: bool) -> None:
    seeds = range(options.seeds) if options.seed is None else [options.seed]
    verdicts = in_parallel(partial(run_seed, faults=faults), seeds, options.jobs)
    rows = [(v.seed, v.robots, v.digest, v.min_separation, "; ".join(v.problems)) for v in verdicts]
    write_file(
        out.folder / "runs.csv",
        csv_text(("seed", "robots", "digest", "min_separation", "problems"), rows),
    )
    out.failures += [f"--seed {v.seed} replays: {v.problems[0]}" for v in verdicts if v.problems]
    closest = min(verdict.min_separation for verdict in verdicts)
    sound = len(verdicts) - len(out.failures)
    out.say(f"{sound} of {len(verdicts)} runs are sound. Centres stayed {closest:.2f} cells apart.")


delays, faults = partial(_run, faults=False), partial(_run, faults=True)
