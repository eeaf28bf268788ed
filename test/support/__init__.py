"""Small floors and tasks, written as pictures and coordinates."""

from pathlib import Path

import pytest

from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.sim.run import run_steps

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

SMALL = """
    ...........
    .r.eeeee.r.
    .p.@@@@@.p.
    .r.eeeee.r.
    ...........
"""


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the public file ../shared/{name} is absent")
    return SHARED / name


def warehouse(picture, **more):
    return Warehouse(tuple(picture.split()), **more)


def task(floor, name, *places, release=0, priority=0, dwell=0):
    stops = tuple(Stop(floor.cell(*place), dwell) for place in places)
    return Task(str(name), release, stops, priority)


def scenario(floor, *tasks):
    """Each task is a tuple of places, or a `Task`."""
    made = [t if isinstance(t, Task) else task(floor, n, *t) for n, t in enumerate(tasks)]
    return Scenario(floor, floor.starts, tuple(made))


def sound_run(problem, policy="cotp", headway=0):
    run = run_steps(problem, make_planner(policy), headway)
    assert run.problems == []
    assert run.measures["delivered"] == len(problem.tasks)
    return run


def map_file(folder, picture=SMALL, extra=""):
    path = folder / "floor.yaml"
    rows = "".join(f"  {row}\n" for row in picture.split())
    path.write_text(f"{extra}grid: |\n{rows}", encoding="utf-8")
    return path


def random_pace(chance):
    turn = chance.choice((0, 5, 16))
    reverse, gap = chance.randint(turn, 2 * turn), chance.randint(1, 3)
    return Pace(chance.choice((8, 8, 11, 20)), chance.choice((0, 7, 17)), turn, reverse, gap)
