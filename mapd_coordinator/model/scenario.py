"""One problem to run: a warehouse, robots' starts and tasks."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.task import MAX_RELEASE, Stop, Task

DEFAULT_ROBOTS = 20
GENERATED = "the generated tasks"
"""The path of a list that has no file."""


class TaskRow(NamedTuple):
    """A task as a file has it."""

    place: str
    task: Task
    stamp: str | None = None
    """For a row with no id, its time as written, which helps to recognise it. None with an id."""


class TaskFile(NamedTuple):
    """A task file, with what a journal needs to recognise its orders when it is read again."""

    path: str
    tasks: tuple[Task, ...]
    """All of the file's tasks, even if the scenario takes only the first few."""
    stamps: Mapping[str, str]
    """The `TaskRow.stamp` of each row without an id, by the id that was made up for the row."""
    seed: str = ""
    """For random tasks, their seed and rate. They count as the same orders on any floor."""
    content: str = ""
    """A digest of the file's bytes; empty if there is no file."""


@dataclass(frozen=True)
class Scenario:
    """Robot `i` is named `robot_i` and starts on `starts[i]`."""

    warehouse: Layout
    starts: tuple[Cell, ...]
    tasks: tuple[Task, ...]
    task_file: TaskFile | None = field(default=None, compare=False, repr=False)


def default_robots(floor: Floor) -> int:
    """Many roadmaps are small, and have room for only a few."""
    if isinstance(floor.warehouse, Roadmap):
        return min(DEFAULT_ROBOTS, int(floor.parking.sum()))
    return DEFAULT_ROBOTS


def choose_starts(floor: Floor, robots: int | None, seed: int) -> tuple[Cell, ...]:
    """The map's own starts first, then random parking cells."""
    given = floor.warehouse.starts
    if robots is None:
        robots = len(given) or default_robots(floor)
    parking = np.flatnonzero(floor.parking).tolist()
    spare = sorted(set(parking) - floor.warehouse.with_near(given))
    if robots > (room := min(len(parking), len(given) + len(spare))):
        raise InputError(
            f"{robots} robots need {robots} parking cells, and {room} can be used; "
            "mark more cells as parking, or run fewer robots"
        )
    if robots - len(given) <= len(marked := [c for c in spare if not floor.storage.cells[c]]):
        spare = marked
    extra = random.Random(f"starts {seed}").sample(spare, max(0, robots - len(given)))
    return (*given[:robots], *extra)


def arrival_step(number: int, rate: float) -> int:
    """floor(number / rate), safe from rates such as 0.2 that binary fractions only come near."""
    return int(number / rate + 1e-7)


def random_tasks(floor: Floor, count: int, rate: float, seed: int) -> tuple[Task, ...]:
    """The paper's tasks: `rate` a step, each between two different random task cells."""
    cells = np.flatnonzero(floor.task_cells).tolist()
    if count and len(cells) < 2 - bool(floor.warehouse.pods):
        raise InputError(f"random tasks need two reachable task cells, and there are {len(cells)}")
    if count > rate * MAX_RELEASE:
        raise InputError(f"{count} tasks at rate {rate:g} would run past step {MAX_RELEASE:,}")
    generator = random.Random(f"tasks {seed}")
    if floor.warehouse.pods:
        return _pod_orders(floor, count, rate, generator)
    return tuple(
        Task(
            str(k), arrival_step(k, rate), tuple(Stop(cell) for cell in generator.sample(cells, 2))
        )
        for k in range(count)
    )


def _pod_orders(floor: Floor, count: int, rate: float, chance: random.Random) -> tuple[Task, ...]:
    """Each for a random pod that is not walled in, at a random station."""
    layout = floor.warehouse
    walled_in = floor.storage.walled_in(set(layout.pods.values()))
    pods = [name for name, cell in layout.pods.items() if cell not in walled_in]
    stations = floor.task_cells & floor.stations
    cells = np.flatnonzero(stations if stations.any() else floor.task_cells).tolist()
    if count and not pods:
        raise InputError("random tasks need a pod that is not walled in")
    return tuple(
        Task(
            str(k),
            arrival_step(k, rate),
            (Stop(chance.choice(cells)),),
            pods=(chance.choice(pods),),
        )
        for k in range(count)
    )
