"""From the options that `mapd` and the launch file share to a checked scenario."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mapd_coordinator.formats.maps.coordinates import CELL_SIZES
from mapd_coordinator.formats.maps.layout_check import check_layout, check_starts
from mapd_coordinator.formats.maps.nav2 import is_nav2_map
from mapd_coordinator.formats.maps.nav2_advice import what_would_fit
from mapd_coordinator.formats.maps.reader import PAPER, Map, read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.tables import MAX_ROWS
from mapd_coordinator.formats.tasks.reader import read_tasks
from mapd_coordinator.model.dependencies import problems_with_names
from mapd_coordinator.model.endpoints import with_chargers
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import MAX_ROBOTS
from mapd_coordinator.model.scenario import (
    DEFAULT_ROBOTS,
    GENERATED,
    Scenario,
    TaskFile,
    choose_starts,
    random_tasks,
)
from mapd_coordinator.model.task import Task
from mapd_coordinator.model.warehouse import Warehouse

DEFAULT_TASK_COUNT = 500
RANGES: dict[str, tuple[float, float]] = {
    "robots": (0, MAX_ROBOTS),
    "task_count": (0, MAX_ROWS),
    "task_rate": (1e-6, 1e6),
    "chargers": (0, MAX_ROBOTS),
    "cell_size": CELL_SIZES,
    "robot_radius": (0.01, 50),
}


@dataclass(frozen=True, kw_only=True)
class Source:
    """Where a scenario comes from. None leaves the choice to the map or the default."""

    map: str | Path = PAPER
    robots: int | None = None
    tasks: str | Path | None = None
    task_count: int | None = None
    """How many to generate, or to take from the top of the file."""
    default_task_count: int = DEFAULT_TASK_COUNT
    """How many to generate if `task_count` does not say."""
    task_rate: float = 1.0
    seed: int = 0
    cell_size: float | None = None
    robot_radius: float = Limits.robot_radius
    chargers: int | None = None
    map_part: str = ""
    """Of a layout: its level, graph or type of vehicle."""
    whole_edges: bool = False
    """Robots stop only on a roadmap's nodes, whatever its file says."""
    columns: str = ""
    """Of the task file, as pickup=Von,delivery=Nach."""
    files_under_way: frozenset[str] = frozenset()
    """The task files that the fleet's journal has read from."""
    pods_under_way: frozenset[str] = frozenset()
    """The pods that the fleet's journal knows. An edited map may give other names."""

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be between {low:,} and {high:,}, not {value}")

    def read_map(self, findings: Findings, *, as_roadmap: bool = False) -> Map:
        return read_map(
            self.map,
            findings,
            robots=self.robots,
            cell_size=self.cell_size,
            robot_radius=self.robot_radius,
            part=self.map_part,
            whole_edges=self.whole_edges,
            as_roadmap=as_roadmap,
        )


def load_scenario(source: Source, findings: Findings, live: Limits | None = None) -> Scenario:
    """Raises one `InputError` for all that is wrong. Warnings are left in `findings`.

    Clock times become steps of one second, or for a `live` fleet steps of that fleet's length.
    """
    scenario = inspect_scenario(source, findings, live)
    findings.raise_errors()
    assert scenario is not None
    return scenario


def inspect_scenario(
    source: Source, findings: Findings, live: Limits | None = None
) -> Scenario | None:
    """Reads as much as it can, and leaves what is wrong in `findings`."""
    found = None
    with _noting(findings):
        found = source.read_map(findings)
    if found is None:
        return None
    warehouse = found.warehouse
    if source.chargers is not None:
        with _noting(findings, f"{found.path}: "):
            warehouse = with_chargers(warehouse, source.chargers)
    floor = Floor(warehouse)
    robots, parking = source.robots, int(floor.parking.sum())
    if robots is None and found.tasks and len(warehouse.starts) > parking:
        robots = parking
        findings.warn(f"{found.path}: there is parking for only {parking} of the team; using those")
    wanted = DEFAULT_ROBOTS if robots is None else robots
    if (
        found.document
        and is_nav2_map(found.document)
        and (parking < wanted or not floor.road.any())
    ):
        advice = what_would_fit(
            found.document, max(1, wanted), warehouse.cell_size, source.robot_radius
        )
        findings.errors.append(f"{found.path}: {advice}")
        return None
    starts: tuple[int, ...] = ()
    tasks: tuple[Task, ...] = ()
    task_file = None
    with _noting(findings):
        check_layout(found.path, floor, findings)
        check_starts(found.path, floor, warehouse.starts[:robots], findings)
    with _noting(findings, f"{found.path}: "):
        starts = choose_starts(floor, robots, source.seed)
    if path := source.tasks or found.tasks:
        path, seconds = (
            Path(path).expanduser(),
            default_step_seconds(warehouse, live) if live else 1.0,
        )
        with _noting(findings):
            task_file = read_tasks(
                path,
                floor,
                findings,
                rate=source.task_rate,
                step_seconds=seconds,
                robots=len(starts),
                columns=source.columns,
                is_under_way=str(path.resolve()) in source.files_under_way,
                other_pods=source.pods_under_way,
            )
            tasks = task_file.tasks[: source.task_count]
            if len(tasks) < len(task_file.tasks) and not findings.errors:
                for task, problem in problems_with_names(tasks, 0):
                    findings.error(f"{path}: of its first {len(tasks)}, {task.id!r}: {problem}")
    else:
        count = source.default_task_count if source.task_count is None else source.task_count
        with _noting(findings, f"{found.path}: "):
            tasks = random_tasks(floor, count, source.task_rate, source.seed)
        task_file = TaskFile(GENERATED, tasks, {}, seed=f"{source.seed} {source.task_rate}")
    return Scenario(warehouse, starts, tasks, task_file)


@contextmanager
def _noting(findings: Findings, place: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        findings.errors.append(f"{place}{error}")


def described(scenario: Scenario) -> list[str]:
    """What `mapd check` says of a scenario that is sound."""
    warehouse, floor = scenario.warehouse, Floor(scenario.warehouse)
    parking = (floor.parking & ~warehouse.storage).sum()
    lines = [
        f"OK: {_extent(warehouse)}, "
        f"{floor.task_cells.sum()} task cells, {len(warehouse.stations)} stations, "
        f"{parking} parking cells, {len(scenario.starts)} robots, "
        f"{len(scenario.tasks)} tasks."
    ]
    if floor.chargers or warehouse.doors:
        lines.append(f"Chargers: {len(floor.chargers)}. Doors: {len(warehouse.doors)}.")
    if storage := warehouse.storage.sum():
        lines.append(f"Pods: {len(warehouse.pods)}. Storage cells: {storage}.")
    if warehouse.lifts or len(warehouse.levels) > 1:
        lines.append(f"Levels: {len(warehouse.levels)}. Lifts: {len(warehouse.lifts)}.")
    if floor.well_formed:
        return [*lines, "The layout is well-formed: a robot may stay on any task cell."]
    in_traffic = floor.task_cells & ~floor.safe
    if storage and not (in_traffic & ~floor.stations).any():
        return [*lines, "Robots drive on from the stations, and wait in parking or under pods."]
    unsafe = in_traffic.sum()
    return [
        *lines,
        f"The layout is not well-formed: {unsafe} task cells are in the way of traffic, so robots "
        "will not wait there after a delivery.",
    ]


def _extent(layout: Layout) -> str:
    if isinstance(layout, Roadmap):
        lanes = len({frozenset(edge[:2]) for edge in layout.edges})
        return f"a roadmap of {len(layout.nodes)} nodes and {lanes} edges"
    assert isinstance(layout, Warehouse)
    return f"{layout.width} x {layout.height} cells of {layout.cell_size:g} m"
