"""An experiment's folder: tables, CSV files and plots."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from mapd_coordinator.bench.runner import ALL_AT_ONCE, Cells, Result, interval, mean
from mapd_coordinator.formats.output import csv_text, write_file
from mapd_coordinator.model.errors import InputError

TITLES = {
    "service_time": "Service time (steps)",
    "makespan": "Makespan (steps)",
    "planning_ms_per_step": "Planning (ms a step)",
    "total_move": "Total move (cells a robot)",
    "pickup_move": "Pickup move (cells a robot)",
    "evacuation_move": "Evacuation move (cells a robot)",
}
REAL_TITLES = {
    "service_time_s": "Service time (s)",
    "makespan_s": "Makespan (s)",
    "tasks_per_hour": "Tasks an hour",
    "in_use_percent": "Stations in use (% of the time)",
}
Published = dict[tuple[float, int, str], dict[str, float]]


def published(name: str) -> Published:
    """A table of published figures, by task rate, number of robots and policy."""
    lines = Path(__file__).with_name(name).read_text().splitlines()[1:]
    return {
        (float(row["task_rate"]), int(row["robots"]), row.pop("policy", "tp")): {
            key: float(value) for key, value in row.items()
        }
        for row in csv.DictReader(lines)
    }


def with_interval(runs: list[Result], name: str) -> str:
    digits = 2 if mean(runs, name) < 10 else 1
    spread = f" ± {interval(runs, name):.{digits}f}" if len(runs) > 1 else ""
    return f"{mean(runs, name):.{digits}f}{spread}"


class Results:
    """What is said goes to standard output and into report.md."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
        self.folder = folder
        self.failures: list[str] = []
        self._report = ""

    def say(self, text: str) -> None:
        print(text + "\n", flush=True)
        self._report += text + "\n\n"
        write_file(self.folder / "report.md", self._report)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [list(header), *([str(value).replace("|", "\\|") for value in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        text = (" | ".join(map(str.rjust, line, widths)) for line in lines)
        self.say(f"## {title}\n\n" + "\n".join(f"| {line} |" for line in text))

    def runs(self, results: list[Result], name: str = "runs") -> None:
        """Write them as CSV, and note each run that failed its check."""
        rows = []
        for case, robots, measures, _, problems in results:
            source = case.source
            names = [
                str(source.map),
                str(source.tasks or ""),
                source.task_rate,
                robots,
                case.policy,
                source.seed,
            ]
            rows.append([*names, *measures.values(), not problems])
            self.failures += [f"{' '.join(map(str, names))}: {problem}" for problem in problems[:1]]
        header = [
            "map",
            "task_file",
            "task_rate",
            "robots",
            "policy",
            "seed",
            *results[0].measures,
            "sound",
        ]
        write_file(self.folder / f"{name}.csv", csv_text(header, rows))

    def summary(self, cells: Cells) -> None:
        measured = next(iter(cells.values()))[0].measures
        names = [name for name in TITLES | REAL_TITLES if name in measured]
        header = [f"{name}{part}" for name in names for part in ("", "_ci95")]
        rows = (
            [*cell, *(of(runs, name) for name in names for of in (mean, interval))]
            for cell, runs in cells.items()
        )
        write_file(
            self.folder / "summary.csv", csv_text(["task_rate", "robots", "policy", *header], rows)
        )

    def picture(self, name: str, figure: Figure) -> None:
        data = io.BytesIO()
        figure.savefig(data, format="png", dpi=110)
        write_file(self.folder / f"{name}.png", data.getvalue())

    def plot(
        self,
        cells: Cells,
        name: str,
        reference: Published | None = None,
        target: float | None = None,
    ) -> None:
        """One measure against fleet size, a panel for each task rate, with 95% intervals."""
        rates, sizes, policies = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
        figure = Figure(figsize=(max(6, 3.4 * len(rates)), 3.8), layout="constrained")
        for rate, axes in zip(rates, figure.subplots(1, len(rates), squeeze=False)[0], strict=True):
            for index, policy in enumerate(policies):
                runs, colour = [cells[rate, size, policy] for size in sizes], f"C{index}"
                means, spreads = ([of(each, name) for each in runs] for of in (mean, interval))
                label = " " + policy.replace("$", r"\$")
                axes.errorbar(
                    sizes, means, spreads, color=colour, marker="o", capsize=3, label=label
                )
                if reference and (rate, sizes[0], policy) in reference:
                    figures = [reference[rate, size, policy][name] for size in sizes]
                    axes.plot(
                        sizes, figures, "x--", color=colour, alpha=0.6, label=f"{label}, published"
                    )
            if target:
                axes.axhline(target, color="grey", linestyle=":", label=" target")
            source = next(iter(cells.values()))[0].case.source
            has_no_rate = source.tasks or source.task_rate == ALL_AT_ONCE
            axes.set(
                xlabel="Robots",
                title="" if has_no_rate else f"Task rate {rate:g} a step",
                xticks=sizes[:: 1 + len(sizes) // 12],
            )
            axes.set_ylim(bottom=0)
            axes.grid(alpha=0.3)
        figure.axes[0].set_ylabel((TITLES | REAL_TITLES)[name])
        figure.axes[0].legend()
        self.picture(name, figure)
