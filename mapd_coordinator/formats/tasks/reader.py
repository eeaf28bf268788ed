"""Reads a task file of any known format, recognised by its content, and checks each task."""

import hashlib
import re
from collections.abc import Iterator, Set
from pathlib import Path

from mapd_coordinator.formats.maps import kiva, lorr
from mapd_coordinator.formats.parsing import tables
from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.text import decode, numbered_lines, read_bytes
from mapd_coordinator.formats.tasks.headings import EXPECTED, HOW_TO_MAP, Headings
from mapd_coordinator.formats.tasks.task_table import TaskTable
from mapd_coordinator.model.dependencies import problems_with_names
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.scenario import TaskFile, TaskRow
from mapd_coordinator.model.task import (
    Task,
    problem_with_cells,
    problem_with_pods,
    problem_with_values,
)
from mapd_coordinator.model.warehouse import Warehouse

_IF_STILL_TO_COME = "the order fails if it is still to come, unless its cells move with the floor"


def read_tasks(
    path: Path,
    floor: Floor,
    findings: Findings,
    *,
    rate: float,
    step_seconds: float,
    robots: int = 0,
    columns: str = "",
    is_under_way: bool = False,
    other_pods: Set[str] = frozenset(),
) -> TaskFile:
    """A file that `is_under_way` may have stops that an edit of the floor has made impossible.

    Orders may name the map's pods, and `other_pods`.
    """
    pods = other_pods | floor.warehouse.pods.keys()
    tasks: list[Task] = []
    places: dict[str, str] = {}
    stamps: dict[str, str] = {}
    errors, headings, data = len(findings.errors), Headings(columns), read_bytes(path)
    for place, task, stamp in _parse(
        path, data, headings, floor.warehouse, findings, rate, step_seconds
    ):
        if (problem := problem_with_cells(task, floor)) and is_under_way:
            findings.warn(f"{place}: {problem}; {_IF_STILL_TO_COME}")
            problem = None
        if (unknown := problem_with_pods(task, pods)) and is_under_way:
            findings.warn(f"{place}: {unknown}; the order fails if it is still to come")
        elif unknown:
            problem = unknown + _pod_hint(task, pods)
        if problem := problem_with_values(task) or problem:
            findings.error(f"{place}: {problem}")
        elif task.id in places:
            findings.error(f"{place}: the id {quoted(task.id)} is also that of {places[task.id]}")
        else:
            tasks.append(task)
            places[task.id] = place
            if stamp is not None:
                stamps[task.id] = stamp
    # A row that was refused would seem an unknown id to those that come after it.
    for task, problem in (
        problems_with_names(tasks, robots) if len(findings.errors) == errors else ()
    ):
        findings.error(f"{places[task.id]}: {problem}")
    if not tasks and not findings.errors:
        findings.warn(f"{path}: holds no tasks")
    content = hashlib.blake2b(data, digest_size=12).hexdigest()
    return TaskFile(str(path.resolve()), tuple(tasks), stamps, content=content)


def _pod_hint(task: Task, known: Set[str]) -> str:
    if not known:
        return "; the map has none"
    name = next(name for name in task.pods if name not in known)
    if alike := [other for other in known if other.casefold() == name.casefold()]:
        return f"; did you mean {quoted(min(alike))}?"
    if re.fullmatch(r"pod_\d+_\d+", name):
        return "; pod_X_Y is the pod that starts on (X, Y), unless the map gives it a name"
    return f"; the map's pods have names such as {quoted(min(known))}"


def _parse(
    path: Path,
    data: bytes,
    headings: Headings,
    warehouse: Layout,
    findings: Findings,
    rate: float,
    step_seconds: float,
) -> Iterator[TaskRow]:
    if tables.is_workbook(data, path):
        table = tables.table_from_workbook(data, path, headings.score, findings)
        line, words = (0, []) if table else tables.first_words(data, path)
    else:
        text = decode(data, path, findings, warehouse.stations)
        if text.count("\n") > 2 * tables.MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {tables.MAX_ROWS:,} rows")
        table = tables.table_from_text(text, path, headings.score)
        if table is None:
            lines = numbered_lines(text)
            if not lines:
                raise InputError(f"{path}: is empty")
            if not isinstance(warehouse, Warehouse) and (
                kiva.is_kiva_tasks(lines) or lorr.is_task_list(lines)
            ):
                raise InputError(f"{path}: numbers a grid's cells, and the map is a roadmap")
            if isinstance(warehouse, Warehouse) and kiva.is_kiva_tasks(lines):
                return kiva.read_kiva_tasks(path, lines, warehouse, findings)
            if isinstance(warehouse, Warehouse) and lorr.is_task_list(lines):
                return lorr.read_task_list(path, lines, warehouse, rate, findings)
            line, first = next(
                (each for each in lines[:100] if re.search("[,;\t|]", each[1])), lines[0]
            )
            words = re.split("[,;\t|]", first[:2000])
    if table is None:
        found = ", ".join(quoted(word.strip(' "')) for word in words[:12]) or "nothing"
        raise InputError(
            f"{path}:{line}: has no header that is known, but {found}; expected the columns "
            f"{EXPECTED}, or {HOW_TO_MAP}"
        )
    return TaskTable(table, headings, path, warehouse, step_seconds, findings).tasks()
