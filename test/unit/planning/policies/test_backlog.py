"""A long queue is not weighed whole, and yet its rules hold."""

import random
from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.planning.policies import token_passing
from mapd_coordinator.planning.policies.lookahead import backlog
from support import scenario, sound_run, warehouse


def orders(seed, count=90):
    """All at once; some are urgent, and some name their robot."""
    problem = api.load_scenario(robots=6, task_count=count, task_rate=1000, seed=seed)
    chance = random.Random(seed)
    tasks = (
        replace(
            task,
            priority=int(chance.random() < 0.15),
            robot="robot_1" * (chance.random() < 0.1),
        )
        for task in problem.tasks
    )
    return replace(problem, tasks=tuple(tasks))


@pytest.fixture
def short_is_long(monkeypatch):
    monkeypatch.setattr(backlog, "_LONG", 5)
    monkeypatch.setattr(backlog, "_A_ROBOT", 1)


@pytest.mark.parametrize("policy", ["tp", "cotp"])
@pytest.mark.parametrize("seed", range(3))
def test_a_shortlist_changes_no_choice(monkeypatch, policy, seed):
    whole = sound_run(orders(seed), policy).trace
    monkeypatch.setattr(token_passing, "_LONG_QUEUE", 1)
    monkeypatch.setattr(token_passing, "_SHORTLIST", 3)
    assert sound_run(orders(seed), policy).trace == whole


@pytest.mark.usefixtures("short_is_long")
@pytest.mark.parametrize("seed", range(3))
def test_lookahead_keeps_to_priorities_and_named_robots(seed):
    tasks = sound_run(orders(seed), "lookahead").trace["tasks"]
    assert {task["robot"] for task in tasks if task.get("only_robot")} == {"robot_1"}
    free = [task for task in tasks if not task.get("only_robot")]
    plain = sorted(task["picked_up"] for task in free if not task.get("priority"))
    assert max(task["picked_up"] for task in free if task.get("priority")) < plain[len(plain) // 4]


@pytest.mark.usefixtures("short_is_long")
def test_lookahead_keeps_batteries_above_their_reserve():
    problem = api.load_scenario(robots=4, task_count=30, task_rate=1000, chargers=2)
    params = {"battery": "400,3000,40", "battery_start": 0.3}
    run = api.simulate(problem, "lookahead", motion="real", params=params)
    assert (run.problems, run.measures["delivered"]) == ([], 30)
    assert run.measures["min_battery"] >= 0.1


@pytest.mark.parametrize("policy", ["cotp", "lookahead"])
def test_a_robot_leaves_its_start_for_parking_only_if_it_blocks_a_way(policy):
    floor = warehouse(
        """
        p.........@@@@
        p.@@@.@@@....e
        p.........@@@@
        p....e....@@@@
        """,
        tasks_anywhere=True,
    )
    floor = replace(floor, listed_starts=(floor.cell(1, 3), floor.cell(5, 1), floor.cell(11, 1)))
    trace = sound_run(scenario(floor, ((5, 3), (13, 1))), policy).trace
    assert floor.xy(floor.starts[2]) != tuple(trace["robots"][2]["cells"][-1])
    problem = scenario(floor, ((2, 3), (3, 3)))
    assert {tuple(at) for at in sound_run(problem, policy).trace["robots"][1]["cells"]} == {(5, 1)}
