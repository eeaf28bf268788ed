"""MovingAI maps, with pibt2's overlay and the League of Robot Runners' marks."""

import re
from pathlib import Path

from mapd_coordinator.formats.maps.grid import compare_header, read_grid
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import numbered_lines, read_text
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import BLOCKED
from mapd_coordinator.model.warehouse import Warehouse

_HEADER = re.compile(r"(type|height|width)\s+(\S{1,9})|map", re.IGNORECASE)
_LEGEND = {".": ".", "G": ".", "@": "@", "O": "@", "T": "@", "W": "@", "S": "e", "E": "e"}
_OVERLAY = {**dict.fromkeys(".G@OTW", "."), **dict.fromkeys("pdsa", "e"), "e": "p"}


def is_movingai_map(lines: list[tuple[int, str]]) -> bool:
    return bool(_HEADER.fullmatch(lines[0][1]))


def read_movingai_map(path: Path, lines: list[tuple[int, str]], findings: Findings) -> Warehouse:
    header = [(line, match) for line, text in lines[:4] if (match := _HEADER.fullmatch(text))]
    grid = read_grid(path, lines[len(header) :], _LEGEND, findings)
    sizes = {"height": ("rows", len(grid)), "width": ("columns", len(grid[0]))}
    for line, match in header:
        if match[1] and match[1].lower() in sizes and match[2].isdecimal():
            what, found = sizes[match[1].lower()]
            compare_header(f"{path}:{line}", what, int(match[2]), found, findings)
    overlay = path.with_name(path.name + ".pd")
    if overlay.is_file():
        return Warehouse(_overlaid(grid, overlay, findings))
    return Warehouse(grid, tasks_anywhere=True)


def _overlaid(grid: tuple[str, ...], path: Path, findings: Findings) -> tuple[str, ...]:
    marks = read_grid(path, numbered_lines(read_text(path, findings)), _OVERLAY, findings)
    if (len(marks), len(marks[0])) != (len(grid), len(grid[0])):
        raise InputError(
            f"{path}: is {len(marks[0])} x {len(marks)}, but its map {len(grid[0])} x {len(grid)}"
        )
    return tuple(
        "".join(BLOCKED if cell == BLOCKED else mark for cell, mark in zip(*rows, strict=True))
        for rows in zip(grid, marks, strict=True)
    )
