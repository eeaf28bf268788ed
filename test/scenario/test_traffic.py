"""Whole runs of the step simulator, each judged by the trace checker."""

import random
from dataclasses import replace

import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.scenario import Scenario, choose_starts, random_tasks
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.policies.registry import BUILT_IN
from support import scenario, sound_run, task, warehouse

every_policy = pytest.mark.parametrize("policy", BUILT_IN)


@every_policy
@pytest.mark.parametrize("headway", [0, 1])
def test_two_robots_trade_places_again_and_again(policy, headway):
    floor = warehouse("r.....r ....... e@@@@@e")
    ends = (0, 2), (6, 2)
    tasks = [task(floor, n, *ends[:: 1 if n % 2 else -1], release=n // 2 * 3) for n in range(30)]
    sound_run(scenario(floor, *tasks), policy, headway)


@every_policy
def test_two_robots_reach_a_crossing_together(policy):
    floor = warehouse(
        """
        @@@r@@@
        @@@.@@@
        @@@.@@@
        r.....e
        @@@.@@@
        @@@.@@@
        @@@e@@@
    """,
        tasks_anywhere=True,
    )
    run = sound_run(scenario(floor, ((3, 1), (3, 6)), ((1, 3), (6, 3))), policy)
    assert sorted(task["delivered"] for task in run.trace["tasks"]) == [6, 7]


@every_policy
def test_head_to_head_in_one_aisle(policy):
    floor = warehouse("r.@@@@@.r e.......e")
    sound_run(scenario(floor, ((0, 1), (8, 1)), ((8, 1), (0, 1))), policy)


@every_policy
def test_dwells_and_stops_on_the_way_are_served(policy):
    floor = warehouse("r.e.e.e .......")
    run = sound_run(scenario(floor, task(floor, "a", (4, 0), (2, 0), (6, 0), dwell=3)), policy)
    assert (run.trace["tasks"][0]["picked_up"], run.trace["tasks"][0]["delivered"]) == (7, 19)


@every_policy
def test_a_late_release_takes_no_time_to_wait_for(policy):
    floor = warehouse("r.e.e .....")
    run = sound_run(scenario(floor, task(floor, "a", (2, 0), (4, 0), release=100_000)), policy)
    assert run.measures["service_time"] == 4


def random_problem(make_floor, seed):
    chance = random.Random(seed)
    floor = Floor(make_floor(chance))
    robots = chance.choice((2, 5, 50))
    starts = choose_starts(floor, min(robots, int(floor.parking.sum())), seed)
    tasks = random_tasks(floor, 40, chance.choice((0.3, 1, 10)), seed)
    return floor, Scenario(floor.warehouse, starts, tasks), chance.choice((0, 0, 1, 2))


@every_policy
@pytest.mark.parametrize("seed", range(25))
def test_random_well_formed_floors(policy, seed):
    floor, problem, headway = random_problem(random_kiva_floor, seed)
    assert floor.well_formed
    sound_run(problem, policy, headway)


@every_policy
@pytest.mark.parametrize("seed", range(25))
def test_random_floors_with_narrow_aisles_dead_ends_and_one_shared_station(policy, seed):
    _, problem, headway = random_problem(random_maze, seed)
    station = Stop(problem.warehouse.stations["packing"], seed % 3)
    tasks = [
        replace(t, stops=(t.stops[0], station)[:: -1 if n % 5 == 0 else 1])
        for n, t in enumerate(problem.tasks)
    ]
    sound_run(replace(problem, tasks=tuple(tasks)), policy, headway)


@every_policy
@pytest.mark.parametrize("named", [True, False])
def test_robots_queue_at_a_shared_station_instead_of_going_one_at_a_time(policy, named):
    floor = warehouse("""
        r.eeeeee..............
        r....................e
        r.eeeeee..............
        r.....................
    """)
    floor = replace(floor, stations={"packing": floor.cell(21, 1)} if named else {})
    assert Floor(floor).well_formed
    tasks = [((2 + n % 6, n % 2 * 2), (21, 1)) for n in range(24)]
    run = sound_run(scenario(floor, *tasks), policy)
    carried = [range(task["picked_up"], task["delivered"]) for task in run.trace["tasks"]]
    assert max(sum(step in span for span in carried) for step in range(100)) == 4


@every_policy
def test_a_robot_takes_its_next_task_from_a_delivery_that_it_cannot_stay_on(policy):
    floor = warehouse("r....e.e.e.")
    run = sound_run(
        scenario(floor, ((5, 0), (7, 0)), task(floor, "b", (7, 0), (9, 0), release=3)), policy
    )
    assert [task["delivered"] for task in run.trace["tasks"]] == [7, 9]


@every_policy
def test_a_one_way_lane_is_driven_one_way(policy):
    floor = warehouse("r.e...e. @.@@@@@. @.......")
    floor = replace(floor, one_way={floor.cell(4, 0): "<"})
    run = sound_run(scenario(floor, ((2, 0), (6, 0))), policy)
    assert run.trace["tasks"][0]["delivered"] == 14


@every_policy
def test_the_same_seed_gives_the_same_trace(policy):
    _, problem, headway = random_problem(random_kiva_floor, 3)
    assert sound_run(problem, policy, headway).trace == sound_run(problem, policy, headway).trace
