"""A floor that is drawn in a spreadsheet: a mark or a station's name in each cell."""

import re
from collections import Counter
from pathlib import Path

from mapd_coordinator.formats.maps.coordinates import problem_with_name
from mapd_coordinator.formats.maps.grid import check_size
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.tables import Row, rows_from_text
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import BLOCKED, FREE, POD, STORAGE, TASK_CELL
from mapd_coordinator.model.warehouse import ARROWS, Warehouse

_LEGEND = {mark: mark for mark in (*".@eprc", POD, STORAGE, *ARROWS)}
_LEGEND |= dict.fromkeys(("", "0"), FREE) | dict.fromkeys("#x1", BLOCKED)
_LEGEND |= dict(zip("→↓←↑", ARROWS, strict=True))
_SAMPLE = 200


def drawn_rows(text: str, path: Path) -> list[Row] | None:
    """Of a CSV file, if it is a drawing."""
    sample = "\n".join(text[:100_000].split("\n")[:_SAMPLE])
    separator = max(",;\t", key=sample.count)
    cells = re.split(rf"[{separator}\n]", sample.rstrip("\n"))
    if separator not in sample:
        rows = [(n, [line.strip(' "')]) for n, line in enumerate(text.split("\n"), 1)]
        return rows if _are_whole_rows(rows) else None
    return rows_from_text(text, separator, path) if _are_mostly_marks(cells) else None


def read_sheet(rows: list[Row], path: Path, findings: Findings) -> Warehouse:
    if _are_whole_rows(rows):
        rows = [(line, list(_plain(cells[0]))) for line, cells in rows if any(cells)]
    rows = [(line, list(map(_plain, cells))) for line, cells in rows]
    rows = _without_caption(_without_blank_end(rows), path, findings)
    rows = _without_rulers(_without_caption(rows[::-1], path, findings)[::-1])
    if not _are_mostly_marks([cell for _, cells in rows[:_SAMPLE] for cell in cells]):
        raise InputError(
            f"{path}: is a workbook, but no drawing of a floor; put one of . @ e p r c in "
            "each cell. "
            "Colours are not read"
        )
    width = max(len(cells) for _, cells in rows)
    check_size(path, width, len(rows))
    marks, stations, one_way = [], dict[str, int](), dict[int, str]()
    legend = _legend_for(rows)
    for y, (line, cells) in enumerate(rows):
        for x, text in enumerate(cells + [""] * (width - len(cells))):
            mark = legend.get(text.lower(), TASK_CELL)
            if mark in ARROWS:
                one_way[y * width + x], mark = mark, FREE
            elif text.lower() not in legend:
                if text.lower() in _LEGEND:
                    findings.warn(
                        f"{path}:{line}: {quoted(text)} at ({x}, {y}) is read as a station; "
                        "it marks storage only in a sheet that has it more than once"
                    )
                elif (
                    problem := problem_with_name(text, stations)
                    if len(text) > 1
                    else (
                        "is no mark; use . @ e p r c s o > < ^ v, or a station's name of two "
                        "letters or more"
                    )
                ):
                    findings.error(f"{path}:{line}: {quoted(text)} at ({x}, {y}) {problem}")
                stations[text] = y * width + x
            marks.append(mark)
    if BLOCKED not in marks:
        findings.warn(
            f"{path}: has no shelf or wall; write @ or X in those cells, since colours are not read"
        )
    findings.warn(
        f"{path}: is a spreadsheet of {width} x {len(rows)} cells; the empty ones are free floor"
    )
    grid = tuple("".join(marks[at : at + width]) for at in range(0, len(marks), width))
    return Warehouse(grid, stations=stations, one_way=one_way)


def _legend_for(rows: list[Row]) -> dict[str, str]:
    """Without the marks of storage, unless one of them occurs more than once."""
    counts = Counter(cell.lower() for _, cells in rows for cell in cells)
    if max(counts[POD], counts[STORAGE]) > 1:
        return _LEGEND
    return {text: mark for text, mark in _LEGEND.items() if text not in (POD, STORAGE)}


def _plain(text: str) -> str:
    """A spreadsheet needs an apostrophe before an @."""
    return text.strip().removeprefix("'")


def _are_mostly_marks(cells: list[str]) -> bool:
    written = [text for cell in cells if (text := _plain(cell.strip(' "')).lower())]
    if written and set(written) <= {"0", "1"}:
        return True
    words = [text for text in written if not text.isdecimal()]
    marks = sum(text in _LEGEND for text in words)
    return 2 * marks > len(words) or (marks > 1 and 4 * (len(words) - marks) < len(cells))


def _are_whole_rows(rows: list[Row]) -> bool:
    """Each row is one text, in the first column."""
    texts = [_plain(cells[0]).lower() for _, cells in rows if any(cells)]
    is_drawn = (
        len(set(map(len, texts))) == 1
        and len(texts[0]) > 1
        and set("".join(texts)) <= _LEGEND.keys()
    )
    return is_drawn and not any(any(cells[1:]) for _, cells in rows)


def _without_blank_end(rows: list[Row]) -> list[Row]:
    """A line with no separator is no row of empty cells."""
    drawn = (at for at, (_, cells) in enumerate(rows, 1) if len(cells) > 1 or any(cells))
    return rows[: max(drawn, default=0)]


def _without_caption(rows: list[Row], path: Path, findings: Findings) -> list[Row]:
    """Words in the first two columns before the first mark, and the empty rows after them."""
    top = 0
    for at, (line, cells) in enumerate(rows):
        has_marks = any(cell.lower() in _LEGEND for cell in cells if cell)
        if has_marks or any(cells[2:]):
            break
        if any(cells[:1]):
            findings.warn(
                f"{path}:{line}: {quoted(cells[0])} is read as a caption and left out; "
                "if it is a station, write . in a free cell of its row"
            )
        elif any(cells):
            break
        if top or any(cells):
            top = at + 1
    return rows[top:]


def _without_rulers(rows: list[Row]) -> list[Row]:
    """A first row or column that counts the others is no part of the floor."""

    def counts(cells: list[str]) -> bool:
        numbers = [cell for cell in cells if cell]
        return len(numbers) > 2 and any(
            numbers == [str(n + i) for i in range(len(numbers))] for n in (0, 1)
        )

    if rows and counts(rows[0][1]):
        rows = rows[1:]
    if counts([cells[0] for _, cells in rows if cells]):
        rows = [(line, cells[1:]) for line, cells in rows]
    return rows
