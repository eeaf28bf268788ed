"""A whole run of the step simulator, judged by the trace checker."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import MAX_HEADWAY
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.report.summary import Run, conclude
from mapd_coordinator.sim.steps import StepSimulator

_MOST_ROBOT_STEPS = 100_000_000


def check_size(scenario: Scenario, headway: int) -> None:
    if not 0 <= headway <= MAX_HEADWAY:
        raise InputError(f"headway must be from 0 to {MAX_HEADWAY}, not {headway}")
    if scenario.tasks and not scenario.starts:
        raise InputError("robots must be 1 or more for tasks to be delivered")
    last = max((task.release for task in scenario.tasks), default=0)
    if last * len(scenario.starts) > _MOST_ROBOT_STEPS:
        raise InputError(
            f"the last release is step {last:,}, so the trace would be over its limit of "
            f"{_MOST_ROBOT_STEPS:,} robot-steps; simulate a shorter span of the tasks"
        )


@contextmanager
def undisturbed_by_the_collector() -> Iterator[None]:
    """Otherwise it walks every imported module again and again, for a sixth of the time."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def run_steps(
    scenario: Scenario,
    planner: Planner,
    headway: int = 0,
    on_step: Callable[[Server], None] | None = None,
) -> Run:
    check_size(scenario, headway)
    with undisturbed_by_the_collector():
        simulator = StepSimulator(scenario, planner, headway=headway)
        outcome, headway = simulator.run(on_step), simulator.server.planning.headway
    run = conclude(
        scenario.warehouse, outcome.store, headway, outcome.planning_seconds, not outcome.stuck
    )
    if outcome.stuck:
        run.problems.insert(0, outcome.stuck)
    return run
