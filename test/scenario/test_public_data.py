"""Every public map and task file."""

import pytest

from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from support import SHARED, shared, sound_run

DATA = SHARED / "data"


def found(*patterns):
    names = sorted(
        str(path.relative_to(DATA)) for pattern in patterns for path in DATA.glob(pattern)
    )
    return names or ["absent"]


@pytest.mark.parametrize("name", found("**/*.map", "lorr/*/*.json", "nav2/*.yaml"))
def test_each_map_runs_200_tasks(name):
    source = Source(
        map=shared(f"data/{name}"),
        task_count=200,
        task_rate=5,
        robots=50 if "lorr" in name else None,
    )
    assert len(sound_run(load_scenario(source, Findings())).trace["tasks"]) == 200


@pytest.mark.parametrize("name", found("kiva/**/*.task", "lorr/*/tasks/*"))
def test_each_task_file_loads(name):
    floors = {
        "kiva/large": "kiva/large/kiva-100-1000-50.map",
        "kiva": "kiva/small/kiva-50-500-5.map",
        "lorr/2023": "lorr/2023/maps/warehouse_small.map",
        "lorr/2024": "lorr/2024/maps/warehouse_large.map",
    }
    tasks = shared(f"data/{name}")
    floor = next(path for start, path in floors.items() if name.startswith(start))
    assert len(load_scenario(Source(map=DATA / floor, tasks=tasks), Findings()).tasks) >= 500


@pytest.mark.slow
def test_the_2023_league_warehouse_through_the_ros_graph(fleet):
    problem = shared("data/lorr/2023/warehouse_small_50.json")
    up = fleet.up_until_done("--map", problem, "--task-count", 200, "--speedup", 20)
    measures, trace = fleet.outcome(up, 400)
    assert (len(trace["robots"]), measures["delivered"]) == (50, 200)
    assert measures["min_separation_m"] >= 0.65
