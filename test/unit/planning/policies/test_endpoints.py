"""A route's end locks a cell only where that keeps nobody waiting for long."""

import random
from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.task import Stop
from support import scenario, sound_run, task, warehouse
from support.by_hand import ByHand

token_passing = pytest.mark.parametrize("policy", ["cotp", "tp"])


@token_passing
@pytest.mark.parametrize("arrives", range(6, 12))
def test_an_urgent_task_from_afar_goes_next_to_a_cell_that_others_keep_busy(policy, arrives):
    floor = warehouse("r.e.e.....................e.r .............................")
    local = [task(floor, n, (2, 0), (4, 0), release=4 * n) for n in range(60)]
    urgent = task(floor, "urgent", (26, 0), (4, 0), release=arrives, priority=1000)
    run = sound_run(scenario(floor, urgent, *local), policy)
    assert run.trace["tasks"][0]["delivered"] - arrives < 55


@token_passing
def test_a_robot_that_loads_for_long_does_not_lock_its_delivery(policy):
    floor = warehouse("r.........r ..e..e..e.. ........... ..e..e..e.. r.........r")
    slow = task(floor, "slow", (2, 1), (8, 3))
    slow = replace(slow, stops=(Stop(slow.pickup, 300), slow.stops[1]))
    quick = [task(floor, x, (x, 1), (8, 3), release=10) for x in (8, 5)]
    run = sound_run(scenario(floor, slow, *quick), policy)
    assert max(each["delivered"] for each in run.trace["tasks"][1:]) < 30


@pytest.mark.parametrize("named", [True, False])
def test_orders_to_three_packing_stations_are_not_served_one_at_a_time(named):
    problem, chance = api.load_scenario(robots=30, task_count=200, task_rate=0.5), random.Random(1)
    floor = problem.warehouse
    stations = {f"P{y}": floor.cell(27, y) for y in (3, 11, 17)}
    tasks = [
        replace(each, stops=(each.stops[0], Stop(chance.choice(list(stations.values())))))
        for each in problem.tasks
    ]
    problem = replace(
        problem, warehouse=replace(floor, stations=stations if named else {}), tasks=tuple(tasks)
    )
    waits = [
        each.get("assigned", 0) - each["release"] for each in sound_run(problem).trace["tasks"]
    ]
    assert sum(waits) / len(waits) < 8


@token_passing
@pytest.mark.parametrize("places", [((20, 0), (12, 0)), ((12, 0), (20, 0))], ids=["to", "from"])
@pytest.mark.parametrize("is_station", [True, False])
def test_a_route_that_ends_on_a_station_keeps_no_other_order_waiting(policy, places, is_station):
    """Nothing else waited for the cell when the first robot was planned to stay on it."""
    floor = warehouse("r.e.........e.......e.r .......................")
    floor = replace(floor, stations={"Pack": floor.cell(12, 0)} if is_station else {})
    fleet = ByHand(scenario(floor, ((2, 0), (12, 0))), policy)
    fleet.turns()
    assert fleet.places(fleet.robot(0).route.cells[-1:]) == [(12, 0)]
    fleet.server.submit(task(floor, "second", *places))
    fleet.turns()
    assert fleet.robot(1).task == ("second" if is_station else "")


def test_every_queued_task_says_why_it_waits():
    floor = warehouse("r.e.e.....e..........r ......................")
    fleet = ByHand(scenario(floor, ((2, 0), (4, 0)), ((10, 0), (4, 0)), ((2, 0), (10, 0))))
    fleet.turns()
    assert [
        fleet.server.status.task(r)[1:] for r in fleet.planning.records.values() if not r.robot
    ] == [
        ("robot_0's route ends on the delivery (4, 0)", False),
        ("no free robot has taken it: a busy one can be there sooner", False),
    ]
