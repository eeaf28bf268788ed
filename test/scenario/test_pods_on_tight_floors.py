"""Pods on small, odd floors: deep storage, single aisles, and loaded robots in each other's way."""

import random
from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.reload import names_not_taken
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.work import StationWork
from support import map_file, scenario, sound_run
from support.live import record, until_state, wait
from support.pod_fleet import FLOOR, POD, A, B, carrier, edit, marked, order, until_a_visit

CONFIRMED = replace(FLOOR, station_work={"A": StationWork(confirm=True)})
POLICIES = "lookahead", "lookahead", "cotp", "tp", "tpts", "central", "cotp-cbs"


def run(folder, picture, stations, robots, orders):
    """`orders` has a release, a pod and a station for each."""
    places = ", ".join(f"S{n}: {{at: {list(at)}, dwell: 10}}" for n, at in enumerate(stations))
    (tasks := folder / "orders.csv").write_text(
        "release,pod,delivery\n" + orders.replace(" ", "\n")
    )
    floor = map_file(folder, picture, f"stations: {{{places}}}\n")
    return api.simulate(api.load_scenario(floor, robots=robots, tasks=tasks), "cotp")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("picture", "stations", "robots", "orders"),
    [
        ("..... os.o. s.so.", [(2, 1)], 4, "0,pod_1_1,S0 10,pod_0_2,S0 30,pod_2_2,S0"),
        ("@@@@p .so.. @@@@.", [(4, 2)], 1, "0,pod_1_1,S0"),
        (
            "...os @@... s..s.",
            [(1, 2), (0, 0)],
            3,
            "0,pod_4_0,S1 1,pod_0_2,S1 2,pod_0_2,S0 3,pod_3_2,S0 4,pod_3_2,S1 9,pod_4_0,S0",
        ),
    ],
    ids=["past the cell of an earlier drop", "beside a cut-off cell", "loads in each other's way"],
)
def test_every_order_is_served(tmp_path, picture, stations, robots, orders):
    result = run(tmp_path, picture, stations, robots, orders)
    assert (result.problems, result.measures["delivered"]) == ([], len(orders.split()))


def random_case(folder, seed):
    """None if `mapd check` would refuse it."""
    chance = random.Random(seed)
    width, height = chance.randint(4, 9), chance.randint(3, 7)
    weights = (55, 16, 7, 12, 7, 1, 1, 1, 1) if seed % 2 else (55, 20, 7, 8, 5, 0, 0, 0, 0)
    rows = [[chance.choices(".so@p>v<^", weights)[0] for _ in range(width)] for _ in range(height)]
    free = [[x, y] for y in range(height) for x in range(width) if rows[y][x] == "."]
    if len(free) < 4:
        return None
    stations = ", ".join(
        f"S{n}: {{at: {at}, dwell: {chance.choice((1, 3, 10))}}}"
        for n, at in enumerate(chance.sample(free, chance.randint(1, 3)))
    )
    floor = map_file(folder, " ".join(map("".join, rows)), f"stations: {{{stations}}}\n")
    robots, policy, rate = chance.randint(1, 5), chance.choice(POLICIES), chance.choice((1, 0.1))
    try:
        return api.load_scenario(floor, robots=robots, task_count=12, task_rate=rate), policy
    except api.InputError:
        return None


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_random_floors_that_pass_the_check_serve_random_orders(tmp_path):
    cases = {seed: random_case(tmp_path, seed) for seed in (*range(40), 206, 298, 580, 707, 983)}
    results = {seed: api.simulate(*case) for seed, case in cases.items() if case}
    assert len(results) > 15
    assert {s: r.problems for s, r in results.items() if r.measures["delivered"] < 12} == {}
    assert not any(result.problems for result in results.values())


def test_an_order_may_have_the_id_of_a_trip():
    late = replace(order(f"{POD}~0", A, "pod_4_2"), release=2)
    assert sound_run(scenario(FLOOR, order("0"), late), "cotp").measures["delivered"] == 2


def test_a_robot_waits_for_the_picker_although_its_order_is_cancelled(shift):
    sim = shift(CONFIRMED, order("0"))
    until_a_visit(sim)
    sim.server.cancel("0")
    wait(sim, 20)
    assert (record(sim).state, carrier(sim).anchor) == (TaskState.CANCELLED, A)
    sim.server.end_visit(A, "0")


def test_a_visit_counts_as_use_while_it_goes_on(shift):
    sim = shift(CONFIRMED, order("0"))
    until_a_visit(sim)
    wait(sim, 30)
    assert sim.server.status.stations()[0].use.share > 0.5
    sim.server.end_visit(A, "0")
    until_state(sim, TaskState.DELIVERED)


def test_a_new_name_for_a_known_pod_gets_a_warning(shift):
    sim = shift(FLOOR)
    assert names_not_taken(sim.server) == []
    edit(sim, replace(FLOOR, pod_names={"Hats": FLOOR.pods[POD]}))
    assert "the fleet has no pod 'Hats'" in names_not_taken(sim.server)[0]


def test_a_pods_name_in_place_of_a_tuple_is_explained():
    with pytest.raises(api.InputError, match=r"as in pods=\('pod_3_1',\)"):
        api.simulate(scenario(FLOOR, replace(order("0"), pods=POD)), "cotp")


def test_a_trip_takes_on_no_more_orders_while_an_urgent_one_waits_for_its_robot(shift):
    sim = shift(marked(FLOOR, ".", (1, 2)), *(order(f"line {n}") for n in range(20)))
    until_a_visit(sim)
    sim.server.submit(replace(order("0", B, "pod_4_2"), priority=5))
    until_state(sim, TaskState.DELIVERED)
    assert record(sim, "line 19").state != TaskState.DELIVERED
