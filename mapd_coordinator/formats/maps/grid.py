"""What all map formats share: rows of characters, and their limits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.errors import InputError

MAX_CELLS = 4_000_000


def check_size(place: object, width: int, height: int) -> None:
    if width * height > MAX_CELLS:
        raise InputError(f"{place}: {width} x {height} is over the limit of {MAX_CELLS:,} cells")


def read_grid(
    path: Path, lines: Sequence[tuple[int, str]], legend: Mapping[str, str], findings: Findings
) -> tuple[str, ...]:
    """Numbered rows, translated by `legend`. What is wrong is reported and read as blocked."""
    if not lines:
        raise InputError(f"{path}: the map has no rows")
    width = Counter(len(row) for _, row in lines).most_common(1)[0][0]
    check_size(path, width, len(lines))
    table, rows = str.maketrans(dict(legend)), []
    for y, (line, row) in enumerate(lines):
        if len(row) != width:
            findings.error(f"{path}:{line}: row {y} has {len(row)} cells, and other rows {width}")
            row = row[:width].ljust(width, "@")
        for mark in sorted(set(row) - legend.keys()):
            findings.error(
                f"{path}:{line}: {quoted(mark)} at ({row.index(mark)}, {y}) is not a cell; "
                f"use {' '.join(dict.fromkeys(legend))}"
            )
            row = row.replace(mark, "@")
        rows.append(row.translate(table))
    return tuple(rows)


def compare_header(place: str, what: str, stated: int, found: int, findings: Findings) -> None:
    if stated != found:
        findings.warn(
            f"{place}: the header says {stated} {what} but there are {found}; using {found}"
        )
