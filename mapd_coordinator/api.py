"""The public Python API. Every other module may change from one release to the next."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.formats import scenario as _scenario
from mapd_coordinator.formats.maps.layout_check import check_layout, check_starts
from mapd_coordinator.formats.maps.reader import PAPER
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.dependencies import problems_with_names
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import (
    Stop,
    Task,
    problem_with_cells,
    problem_with_pods,
    problem_with_values,
)
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.policies.custom import Policy, Turn
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY, make_planner
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.report.summary import Run
from mapd_coordinator.sim.run import run_steps

__all__ = [
    "InputError",
    "Policy",
    "Run",
    "Scenario",
    "Stop",
    "Task",
    "Turn",
    "Warehouse",
    "check_trace",
    "load_scenario",
    "load_warehouse",
    "simulate",
]


@contextmanager
def _reported() -> Iterator[Findings]:
    findings = Findings()
    yield findings
    findings.raise_errors()
    for warning in findings.warnings:
        warnings.warn(warning, stacklevel=4)


def load_warehouse(
    map: str | Path = PAPER, *, cell_size: float | None = None, map_part: str = ""
) -> Layout:
    """Read a map in any known format; by default, the paper's warehouse."""
    source = _scenario.Source(map=map, cell_size=cell_size, map_part=map_part)
    with _reported() as findings:
        found = source.read_map(findings)
        check_layout(found.path, Floor(found.warehouse), findings)
    return found.warehouse


def load_scenario(
    map: str | Path = PAPER,
    *,
    robots: int | None = None,
    tasks: str | Path | None = None,
    task_count: int | None = None,
    task_rate: float = 1.0,
    seed: int = 0,
    cell_size: float | None = None,
    max_speed: float | None = None,
    chargers: int | None = None,
    map_part: str = "",
    columns: str = "",
) -> Scenario:
    """The scenario that `mapd simulate` runs with the options of these names.

    With `max_speed`, a file's clock times become steps of a fleet that fast, for real motion.
    """
    source = _scenario.Source(
        map=map,
        robots=robots,
        tasks=tasks,
        task_count=task_count,
        task_rate=task_rate,
        seed=seed,
        cell_size=cell_size,
        chargers=chargers,
        map_part=map_part,
        columns=columns,
    )
    with _reported() as findings:
        if max_speed is None:
            return _scenario.load_scenario(source, findings)
        return RealMotion({"max_speed": max_speed}).load(source, findings)


def simulate(
    scenario: Scenario,
    policy: str | Policy = DEFAULT_POLICY,
    *,
    headway: int | None = None,
    motion: str = "steps",
    params: Mapping[str, Any] | None = None,
    params_file: str | Path | None = None,
    poses: str | Path | None = None,
) -> Run:
    """Run a scenario without ROS. The same arguments give the same trace.

    With `motion="real"` it is a live fleet with these node parameters, and `poses` is a CSV file
    to write.
    """
    if motion not in ("steps", "real"):
        raise InputError(f"motion must be 'steps' or 'real', not {motion!r}")
    if motion == "steps" and (params or params_file or poses):
        raise InputError("params, params_file and poses need motion='real'")
    _check(scenario)
    if motion == "steps":
        return run_steps(scenario, make_planner(policy), headway or 0)
    given = dict(params or {}) | ({} if headway is None else {"headway": headway})
    return RealMotion(given, params_file or "").run(scenario, policy, poses)


def _check(scenario: Scenario) -> None:
    floor, ids = Floor(scenario.warehouse), set()
    with _reported() as findings:
        if not all(0 <= cell < scenario.warehouse.size for cell in scenario.starts):
            raise InputError("scenario: a start is off the map")
        check_starts("scenario", floor, scenario.starts, findings)
        if len(scenario.starts) > floor.parking.sum():
            findings.error("scenario: there are more robots than parking cells")
        for task in scenario.tasks:
            repeated = "its id is used twice" if task.id in ids else None
            problem = problem_with_values(task) or problem_with_pods(task, floor.warehouse.pods)
            if problem := problem or problem_with_cells(task, floor) or repeated:
                findings.error(f"task {task.id!r}: {problem}")
            ids.add(task.id)
        for task, problem in problems_with_names(scenario.tasks, len(scenario.starts)):
            findings.error(f"task {task.id!r}: {problem}")
