"""The Kiva maps and task files of Ma et al. (2017)."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.maps.grid import compare_header, read_grid
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.numbers import whole
from mapd_coordinator.model.layout import TASK_CELL
from mapd_coordinator.model.scenario import TaskRow
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.model.warehouse import Warehouse

Lines = list[tuple[int, str]]
_SIZE = re.compile(r"(\d{1,9})\s*[,;\s]\s*(\d{1,9})")
_NUMBERS = re.compile(r"[\d.+-]+([\s,;]+[\d.+-]+){2,}[,;]?")


def is_kiva_map(lines: Lines) -> bool:
    return bool(_SIZE.fullmatch(lines[0][1]))


def read_kiva_map(path: Path, lines: Lines, findings: Findings) -> Warehouse:
    header = [lines[0], *(entry for entry in lines[1:4] if re.fullmatch(r"\d{1,9}", entry[1]))]
    warehouse = Warehouse(read_grid(path, lines[len(header) :], {c: c for c in ".@er"}, findings))
    rows, columns = map(int, re.findall(r"\d+", lines[0][1]))
    compare_header(f"{path}:{lines[0][0]}", "rows", rows, warehouse.height, findings)
    compare_header(f"{path}:{lines[0][0]}", "columns", columns, warehouse.width, findings)
    for (line, stated), what, mark in zip(header[1:], ("endpoints", "robots"), "er", strict=False):
        compare_header(
            f"{path}:{line}", what, int(stated), int(warehouse.marked(mark).sum()), findings
        )
    return warehouse


def is_kiva_tasks(lines: Lines) -> bool:
    """A count, then rows of numbers set apart by white space."""
    rows = [line for _, line in lines[1:4] if _NUMBERS.fullmatch(line) and len(line.split()) > 2]
    return lines[0][1].isdecimal() and bool(rows) and "," not in rows[0]


def read_kiva_tasks(
    path: Path, lines: Lines, warehouse: Warehouse, findings: Findings
) -> Iterator[TaskRow]:
    endpoints = np.flatnonzero(warehouse.marked(TASK_CELL)).tolist()
    rows = lines[1:]
    if rows[0][1].isdecimal():
        findings.warn(f"{path}:{rows[0][0]}: a lone number is not a task; skipped")
        rows = rows[1:]
    if len(lines[0][1]) < 16:
        compare_header(f"{path}:{lines[0][0]}", "tasks", int(lines[0][1]), len(rows), findings)
    for index, (line, row) in enumerate(rows):
        try:
            values = [whole(text) for text in row.split()]
            release, *ends, first_dwell, last_dwell = (
                [*values, 0, 0] if len(values) == 3 else values
            )
            pickup, delivery = ends
        except ValueError:
            findings.error(
                f"{path}:{line}: expected five whole numbers (release, pickup, delivery and two "
                f"dwells), not {quoted(row)}"
            )
            continue
        if unknown := [end for end in ends if not 0 <= end < len(endpoints)]:
            findings.error(
                f"{path}:{line}: there is no endpoint {unknown[0]}; this map has 0 to "
                f"{len(endpoints) - 1}, so the tasks may be for another"
            )
            continue
        stops = Stop(endpoints[pickup], first_dwell), Stop(endpoints[delivery], last_dwell)
        yield TaskRow(f"{path}:{line}", Task(str(index), release, stops), str(release))
