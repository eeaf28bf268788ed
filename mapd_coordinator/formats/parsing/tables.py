"""Rows of text from a CSV file or a workbook, however it was saved."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.errors import InputError

MAX_ROWS = 1_000_000
_MAX_UNPACKED_BYTES = 256 << 20
_MAX_COLUMNS = 500
_ROWS_ABOVE_HEADER = 100

Row = tuple[int, list[str]]
Score = Callable[[list[str]], int]
"""How many of a row's cells name a known column."""


class Table(NamedTuple):
    header: Row
    rows: list[Row]


def is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted workbook; save it as .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def table_from_text(text: str, path: Path, score: Score) -> Table | None:
    """Uses the separator under which a row near the top looks most like the header."""
    head = text.split("\n", _ROWS_ABOVE_HEADER)[:_ROWS_ABOVE_HEADER]
    best, start, separator = 0, 0, ","
    for index, line in enumerate(head):
        for mark in ",;\t| ":
            cells = [cell.strip(' "') for cell in line[:20_000].split(mark)]
            # Words in a title are not columns, so spaces count only if all of them are known.
            known = score(cells) if mark != " " or score(cells) == len(line.split()) else 0
            if known > best:
                best, start, separator = known, index, mark
    if not best:
        return None
    lines = io.StringIO(text.split("\n", start)[-1])
    return _table(_csv_rows(lines, separator, start, path), path)


def _csv_rows(lines: io.StringIO, separator: str, offset: int, path: Path) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = offset + 1
    try:
        for cells in reader:
            # An open quote would swallow the rows after it without a word.
            if cells and cells[-1].count("\n") and reader.line_num + offset > line:
                end = lines.tell()
                if not lines.read(1) and not lines.getvalue().rstrip().endswith('"'):
                    raise InputError(f"{path}:{line}: a quotation mark is never closed")
                lines.seek(end)
            yield line, cells
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: {error}; is a quotation mark left open?") from error


def _table(rows: Iterator[Row], path: Path) -> Table:
    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in rows)
    header, *body = islice((row for row in stripped if any(row[1])), MAX_ROWS + 2)
    if len(body) > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
    return Table(header, body)


@contextmanager
def _workbook(data: bytes, path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over {_MAX_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    # A damaged workbook makes openpyxl, zipfile and the XML parser raise errors of any type.
    except Exception as error:
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error})") from error


def _rows_of(sheet: Any, columns: int) -> Iterator[Row]:
    sheet.reset_dimensions()
    values = islice(sheet.iter_rows(values_only=True), 2 * MAX_ROWS)
    return ((n, list(map(_text, row[:columns]))) for n, row in enumerate(values, 1))


def first_sheet(data: bytes, path: Path, most_cells: int) -> list[Row]:
    """The first that has any text."""
    with _workbook(data, path) as book:
        for sheet in book.worksheets:
            rows = []
            for row in _rows_of(sheet, most_cells):
                rows.append(row)
                if (most_cells := most_cells - len(row[1])) < 0:
                    raise InputError(f"{path}:{row[0]}: has more cells than a map may have")
            if any(any(cells) for _, cells in rows):
                return rows
    return []


def rows_from_text(text: str, separator: str, path: Path) -> list[Row]:
    return list(_csv_rows(io.StringIO(text), separator, 0, path))


def table_from_workbook(data: bytes, path: Path, score: Score, findings: Findings) -> Table | None:
    """The first sheet that has a header."""
    table = None
    with _workbook(data, path) as book:
        for sheet in book.worksheets:
            rows = _rows_of(sheet, _MAX_COLUMNS)
            head = list(islice(rows, _ROWS_ABOVE_HEADER))
            scores = [score(cells) for _, cells in head]
            if max(scores, default=0) < 2:
                continue
            if table:
                findings.warn(
                    f"{path}: only the first sheet of tasks is read, not {quoted(sheet.title)}"
                )
            else:
                table = _table(iter([*head[scores.index(max(scores)) :], *rows]), path)
    return table


def first_words(data: bytes, path: Path) -> Row:
    """A workbook's first row with two values or more."""
    with _workbook(data, path) as book:
        rows = (
            row
            for sheet in book.worksheets
            for row in islice(_rows_of(sheet, _MAX_COLUMNS), _ROWS_ABOVE_HEADER)
        )
        return next((row for row in rows if sum(map(bool, row[1])) > 1), (1, []))


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime(1900, 1, 1) + value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.10f}"
    return "" if value is None else str(value)
