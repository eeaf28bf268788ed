"""The project's own task list, format 1: a table with a header."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.formats.parsing import numbers
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.tables import Table
from mapd_coordinator.formats.tasks import clock_times
from mapd_coordinator.formats.tasks.headings import ENDS, PICKUP_COLUMNS, Headings
from mapd_coordinator.formats.tasks.stations import Stations, coordinates
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.scenario import TaskRow
from mapd_coordinator.model.task import MAX_STOPS, Stop, Task, via_dwells
from mapd_coordinator.model.work import parameters_of

_TIMES = ("release", "deadline")
_NUMBERS = (*_TIMES, "priority", "pickup_dwell", "delivery_dwell")
_DATE_SERIAL, _WHOLE = re.compile(r"[3-6]\d{4}([.,]\d+)?"), re.compile(r"\d+([.,]0+)?")


class _Place(NamedTuple):
    stop: Stop
    station: str
    """Empty if the place was given as a cell."""


class TaskTable:
    """`step_seconds` turns clock times into steps."""

    def __init__(
        self,
        table: Table,
        headings: Headings,
        path: Path,
        warehouse: Layout,
        step_seconds: float,
        findings: Findings,
    ) -> None:
        self._path, self._warehouse, self._findings = path, warehouse, findings
        self._stations = Stations(warehouse)
        self._width = len(table.header[1])
        line, header = table.header
        has_pods = bool(warehouse.storage.any())
        self._columns, date = headings.read(f"{path}:{line}", header, findings, has_pods=has_pods)
        # Exports that were pasted together repeat the header.
        self._rows = [
            (line, cells)
            for line, cells in table.rows
            if cells != table.header[1] and not (cells[0].startswith("#") and not any(cells[1:]))
        ]
        self._respell_times(date)
        numeric = [at for name, at in self._columns.items() if name in _NUMBERS or name[-2] == "_"]
        self._decimal = numbers.decimal_marks(
            cells[at] for _, cells in self._rows for at in numeric if at < len(cells)
        )
        self._first = 0.0
        self._seconds = self._read_moments(step_seconds)
        self._step_seconds = step_seconds

    def tasks(self) -> Iterator[TaskRow]:
        for index, (line, cells) in enumerate(self._rows):
            place = f"{self._path}:{line}"
            if any(cells[self._width :]):
                self._findings.error(
                    f"{place}: has {len(cells)} values under {self._width} headings; "
                    "put quotation marks round a value that holds the separator"
                )
                continue
            row = {name: cells[at] for name, at in self._columns.items() if at < len(cells)}
            problems: list[str] = []
            pods = tuple(dict.fromkeys(_entries(row.get("pod", ""))))
            stops, stations = zip(*self._places(row, bool(pods), problems), strict=True)
            release = self._time(row, "release", problems)
            deadline = self._time(row, "deadline", problems) if row.get("deadline") else None
            priority = self._whole(row, "priority", problems, optional=True)
            parameters = _parameters(row.get("parameters", ""), problems)
            for problem in problems:
                self._findings.error(f"{place}: {problem}")
            if not problems:
                name, after = row.get("id") or str(index), _entries(row.get("after", ""))
                more = row.get("robot", ""), tuple(dict.fromkeys(after)), deadline
                named = stations if any(stations) else ()
                task = Task(name, release, stops, priority, parameters, *more, named, pods)
                stamp = self._seconds.get(row.get("release", ""), release)
                yield TaskRow(place, task, None if row.get("id") else str(stamp))

    def _places(self, row: dict[str, str], for_a_pod: bool, problems: list[str]) -> list[_Place]:
        if for_a_pod:
            extra = [name for name in (*PICKUP_COLUMNS, "via") if row.get(name)]
            if row.get("pickup_dwell", "").strip("0."):  # Empty and zero are allowed.
                extra.append("pickup_dwell")
            if extra:
                problems.append(
                    f"has both a pod and {extra[0]}; an order for a pod has only a delivery"
                )
            return [self._stop(row, "delivery", problems)]
        if "pod" in self._columns and not any(map(row.get, PICKUP_COLUMNS)):
            problems.append("has neither a pod nor a pickup")
            return [self._stop(row, "delivery", problems)]
        pickup, delivery = (self._stop(row, end, problems) for end in ENDS)
        via = [self._via(text, problems) for text in _entries(row.get("via", ""))]
        texts = row["via_dwell"].split("|")[:MAX_STOPS] if via and row.get("via_dwell") else []
        rows = ({"via_dwell": text.strip()} for text in texts)
        given = [self._steps(each, "via_dwell", problems, optional=True) for each in rows]
        try:
            dwells = via_dwells(given, len(via))
        except ValueError as error:
            problems.append(f"via_dwell {error}")
            return [pickup, delivery]
        stops = (Stop(place.stop.cell, dwell) for place, dwell in zip(via, dwells, strict=True))
        return [pickup, *map(_Place, stops, (place.station for place in via)), delivery]

    def _respell_times(self, date: int | None) -> None:
        """Rewrite the rows' times with colons, and put the date column before each release."""
        for name in filter(self._columns.__contains__, _TIMES):
            at, lines = self._columns[name], self._lines_by_value(name)
            try:
                spelled = clock_times.with_colons(lines)
            except clock_times.ClockTimeError as error:
                where = f"{self._path}:{lines[error.text]}"
                raise InputError(f"{where}: {name} {quoted(error.text)} {error}") from error
            for _, cells in self._rows:
                if at < len(cells):
                    cells[at] = spelled.get(cells[at], cells[at])
                    if name == "release" and date is not None and date < len(cells):
                        cells[at] = f"{cells[date].removesuffix(' 00:00:00')} {cells[at]}".strip()

    def _read_moments(self, step_seconds: float) -> dict[str, float]:
        lines, due = (self._lines_by_value(name) for name in _TIMES)
        texts = {text for text in lines if clock_times.is_moment(text)}
        if not texts:
            if (
                lines
                and all(map(_DATE_SERIAL.fullmatch, lines))
                and not all(map(_WHOLE.fullmatch, lines))
            ):
                raise InputError(
                    f"{self._path}:{min(lines.values())}: the releases look like a spreadsheet's "
                    "numbers for dates; format that column as dates, or give whole steps"
                )
            return {}
        try:
            seconds = clock_times.seconds_of(texts, set(filter(clock_times.is_moment, due)))
        except clock_times.ClockTimeError as error:
            name, line = ("release", lines) if error.text in lines else ("deadline", due)
            where = f"{self._path}:{line[error.text]}"
            raise InputError(f"{where}: {name} {quoted(error.text)} {error}") from error
        first = min(sorted(texts), key=seconds.__getitem__)
        self._first = seconds[first]
        self._findings.warn(
            f"{self._path}: releases are times; {first} is step 0, "
            f"and a step is {step_seconds:.3g} s"
        )
        return seconds

    def _lines_by_value(self, column: str) -> dict[str, int]:
        at = self._columns.get(column, self._width)
        return {cells[at]: line for line, cells in reversed(self._rows) if at < len(cells)}

    def _time(self, row: dict[str, str], name: str, problems: list[str]) -> int:
        """A release is rounded up, and a deadline down."""
        text = row.get(name, "")
        if not self._seconds and clock_times.is_moment(text):
            problems.append(f"{name} {quoted(text)} is a time, so the releases must be times too")
            return 0
        if not self._seconds:
            return self._steps(row, name, problems, optional=name not in self._columns)
        if text not in self._seconds:
            problems.append(f"{name} {quoted(text)} is not a time, as those of other rows are")
        steps = round(self._seconds.get(text, self._first) - self._first, 5) / self._step_seconds
        return math.ceil(steps - 1e-6) if name == "release" else math.floor(steps + 1e-6)

    def _via(self, text: str, problems: list[str]) -> _Place:
        try:
            # In CSV a comma needs quotation marks, so a space or a semicolon will do too.
            xy = coordinates(re.sub(r"(?<=\d)(\s*[;:]\s*|\s+)(?=\d)", ",", text[:100]))
            if xy and self._warehouse.named(text) is None:
                return _Place(Stop(self._warehouse.cell(*xy)), "")
            return _Place(Stop(self._stations.cell(text)), self._stations.exact(text))
        except ValueError as error:
            problems.append(f"via {error}")
            return _Place(Stop(0), "")

    def _stop(self, row: dict[str, str], end: str, problems: list[str]) -> _Place:
        dwell, before = self._steps(row, f"{end}_dwell", problems, optional=True), len(problems)
        cells, station = set(), ""
        try:
            if row.get(end):
                station = self._stations.exact(row[end])
                cells.add(self._stations.cell(station))
            if row.get(f"{end}_x") or row.get(f"{end}_y"):
                x, y = (self._whole(row, f"{end}_{axis}", problems) for axis in "xy")
                if len(problems) == before:
                    cells.add(self._warehouse.cell(x, y))
        except ValueError as error:
            problems.append(f"{end} {error}")
        if len(cells) != 1 and len(problems) == before:
            problems.append(
                f"{end} has a station and a cell that differ" if cells else f"{end} is empty"
            )
        return _Place(Stop(min(cells, default=0), dwell), station)

    def _whole(
        self, row: dict[str, str], name: str, problems: list[str], optional: bool = False
    ) -> int:
        text = row.get(name, "")
        try:
            return numbers.whole(text, self._decimal) if text or not optional else 0
        except ValueError as error:
            problems.append(f"{name} {quoted(text)} {error}" if text else f"{name} is empty")
            return 0

    def _steps(self, row: dict[str, str], name: str, problems: list[str], optional: bool) -> int:
        """A whole number, or a fraction that is rounded up."""
        refused: list[str] = []
        steps = self._whole(row, name, refused, optional)
        if refused:
            try:
                value = numbers.number(row.get(name, ""), self._decimal)
            except ValueError:
                value = -1
            if not 0 <= value < 1e15:
                hint = "; write steps, 08:30 or 2025-12-31 08:30" if name in _TIMES else ""
                problems.append(refused[0] + hint)
                return 0
            self._findings.warn(f"{self._path}: {name} is in whole steps; fractions are rounded up")
            return math.ceil(value)
        return steps


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split("|") if entry.strip()]


def _parameters(text: str, problems: list[str]) -> str:
    try:
        return parameters_of(_entries(text))
    except ValueError as error:
        problems.append(f"parameters {error}")
        return ""
