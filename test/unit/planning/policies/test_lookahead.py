"""What the lookahead policy adds. test_traffic and test_shift hold it to the common rules."""

from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.planning.policies.lookahead import planner as lookahead
from support import scenario, sound_run, task, warehouse


@pytest.mark.parametrize(("robots", "rate"), [(20, 2), (50, 1)])
def test_it_delivers_sooner_than_cotp_and_ends_no_later(robots, rate):
    problem = api.load_scenario(robots=robots, task_count=200, task_rate=rate, seed=7)
    ours, cotp = (sound_run(problem, policy).measures for policy in ("lookahead", "cotp"))
    assert ours["service_time"] < 0.9 * cotp["service_time"]
    assert ours["makespan"] <= 1.1 * cotp["makespan"]


def test_it_knows_nothing_of_a_task_before_its_release():
    problem = api.load_scenario(robots=15, task_count=80)
    other = api.load_scenario(robots=15, task_count=80, seed=1).tasks
    runs = problem, replace(problem, tasks=problem.tasks[:40] + other[40:])
    first, second = (
        [r["cells"] for r in sound_run(each, "lookahead").trace["robots"]] for each in runs
    )
    assert first != second
    for one, two in zip(first, second, strict=True):
        assert (one + one[-1:] * 41)[:41] == (two + two[-1:] * 41)[:41]


def test_a_robot_turns_to_a_better_task_before_its_pickup():
    floor = warehouse("r...ee..........ee ..................")
    problem = scenario(floor, ((16, 0), (17, 0)), task(floor, "near", (4, 0), (5, 0), release=2))
    assert [t["delivered"] for t in sound_run(problem, "lookahead").trace["tasks"]] == [17, 5]


def test_two_tasks_with_one_delivery_are_carried_at_once():
    floor = warehouse("re.........e ............ re.........e")
    problem = scenario(floor, ((1, 0), (11, 0)), ((1, 2), (11, 0)))
    assert [t["picked_up"] for t in sound_run(problem, "lookahead").trace["tasks"]] == [1, 1]


def test_a_very_large_fleet_is_planned_only_every_few_steps(monkeypatch):
    monkeypatch.setattr(lookahead, "_ROBOTS_A_STEP", 1)
    floor = warehouse("re.e .... r... .... r...")
    run = sound_run(scenario(floor, task(floor, "a", (1, 0), (3, 0), release=1)), "lookahead")
    assert run.trace["tasks"][0]["picked_up"] == 4


def test_the_python_search_serves_it_too(monkeypatch):
    from mapd_coordinator.planning.policies.lookahead import assignment, sequences
    from mapd_coordinator.planning.search import engine

    monkeypatch.setattr(assignment, "_Sequences", sequences.Sequences)
    monkeypatch.setattr(engine, "USING_KERNEL", False)
    assert sound_run(api.load_scenario(robots=8, task_count=10, task_rate=2), "lookahead")
