"""A simulated week: whether batteries, orders, memory and the journal hold up."""

import argparse
import tempfile
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.scale import peak_megabytes
from mapd_coordinator.fleet.storage.maintenance import check
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.sim.faults.week import Week

_HEADER = (
    *("day", "orders", "delivered", "failed", "mishaps", "charges", "lowest battery"),
    *("longest service (s)", "peak memory (MB)", "journal (MB)"),
)


def week(options: argparse.Namespace, out: Results) -> None:
    days = 7.0 if options.days is None else options.days
    if not 0 < days <= 366:
        raise InputError(f"--days must be above 0 and at most 366, not {days:g}")
    for policy in options.policies:
        with tempfile.TemporaryDirectory(dir=out.folder) as folder:
            path, rows = Path(folder) / "journal.sqlite", []
            run = Week(options.seed or 0, policy, path)
            with closing(run.site.journal):
                for day in tqdm(run.run(days), total=int(days), unit="day", leave=False):
                    sizes = peak_megabytes(), path.stat().st_size / (1 << 20)
                    figures = f"{day.least_battery:.1%}", f"{day.longest_service:.0f}"
                    rows.append([*day[:-2], *figures, *(f"{size:.1f}" for size in sizes)])
            out.failures += run.problems() + check(path).problems
        out.table(f"20 robots, {policy}; counts are since the start", _HEADER, rows)
