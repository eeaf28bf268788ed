"""League of Robot Runners problems: a JSON file that names a map, starts and tasks."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.formats.maps.grid import compare_header
from mapd_coordinator.formats.maps.movingai import is_movingai_map, read_movingai_map
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.json_values import parse_json
from mapd_coordinator.formats.parsing.numbers import whole
from mapd_coordinator.formats.parsing.text import numbered_lines, read_text
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.scenario import TaskRow, arrival_step
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.model.warehouse import Warehouse

Lines = list[tuple[int, str]]
_FILES = ("mapFile", "agentFile", "taskFile")
_UNUSED = ("numTasksReveal", "taskAssignmentStrategy", "version")


def is_problem(text: str) -> bool:
    return text.lstrip().startswith("{") and any(f'"{name}"' in text for name in _FILES)


def read_problem(path: Path, text: str, findings: Findings) -> tuple[Warehouse, Path]:
    """The warehouse with the team's starts, and the file of tasks."""
    problem = parse_json(text, path)
    for name in sorted(problem.keys() - {*_FILES, "teamSize", *_UNUSED}):
        findings.warn(f"{path}: the key {quoted(name)} is not used")
    for name in _FILES:
        if not isinstance(problem.get(name), str):
            raise InputError(f"{path}: {name} must name a file")
    team = problem.get("teamSize")
    if not isinstance(team, int | float) or not 1 <= team <= 1e6 or team != int(team):
        raise InputError(f"{path}: teamSize must be a whole number of robots")
    map_file, agent_file, task_file = (path.parent / problem[n].replace("\\", "/") for n in _FILES)

    lines = numbered_lines(read_text(map_file, findings))
    if not lines or not is_movingai_map(lines):
        raise InputError(f"{map_file}: is not a MovingAI map")
    warehouse = read_movingai_map(map_file, lines, findings)
    lines = numbered_lines(read_text(agent_file, findings))
    starts = [cells[0] for _, cells in _entries(agent_file, lines, "agents", warehouse, findings)]
    if len(starts) < team:
        findings.warn(f"{path}: teamSize is {team}, but {agent_file.name} lists {len(starts)}")
    return replace(warehouse, listed_starts=tuple(starts[: int(team)])), task_file


def is_task_list(lines: Lines) -> bool:
    """A count, then a location or a list of them on each line."""
    entries = [line for _, line in lines[1:3]]
    return lines[0][1].isdecimal() and all(re.fullmatch(r"[\d, ]+", line) for line in entries)


def read_task_list(
    path: Path, lines: Lines, warehouse: Warehouse, rate: float, findings: Findings
) -> Iterator[TaskRow]:
    """The format has no releases, so `rate` gives them."""
    entries = list(_entries(path, lines, "tasks", warehouse, findings))
    findings.warn(f"{path}: has no release times; releasing {rate:g} a step (--task-rate)")
    if entries and all(len(cells) == 1 for _, cells in entries):
        findings.warn(
            f"{path}: lists single locations; each two in turn are a pickup and a delivery"
        )
        pairs = zip(entries[::2], entries[1::2] + entries[-1:], strict=False)
        entries = [(line, pickup + delivery) for (line, pickup), (_, delivery) in pairs]
    for index, (line, cells) in enumerate(entries):
        stops = tuple(map(Stop, cells * 2 if len(cells) == 1 else cells))
        yield TaskRow(f"{path}:{line}", Task(str(index), arrival_step(index, rate), stops), "")


def _entries(
    path: Path, lines: Lines, what: str, warehouse: Warehouse, findings: Findings
) -> Iterator[tuple[int, list[Cell]]]:
    for index, (line, text) in enumerate(lines):
        try:
            cells = [whole(part.strip()) for part in text.rstrip(",").split(",")]
        except ValueError:
            findings.error(f"{path}:{line}: {quoted(text)} is not a number or a list of locations")
            continue
        if index == 0:
            compare_header(f"{path}:{line}", what, cells[0], len(lines) - 1, findings)
        elif min(cells) < 0 or max(cells) >= warehouse.size:
            findings.error(
                f"{path}:{line}: {quoted(text)} is off the map of {warehouse.size} cells"
            )
        else:
            yield line, cells
