"""Long dwells, pressing orders and top-ups, on floors with one charger and no spare parking."""

from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.planning.state.long_dwells import Dwell
from mapd_coordinator.sim.robots import SimulatedFleet
from support import map_file, task, warehouse
from support.live import record, robot, submit, until, wait

LIFE = 300, 1500, 60
TWO_BAYS = "re.......er @@@.@@@.@@@ @@@c@@@r@@@"
ONE_BAY = "re.....ec @@@@.@@@@"
DEEP_CHARGER = "e.....e @r@.@r@ @@@.@@@ @@@.@@@ @@@c@@@"
DWELL = 900
"""Standing for so many steps costs 35%."""


def fleet(shift, picture, level):
    floor = warehouse(picture)
    starts = tuple(cell for cell, mark in enumerate("".join(floor.grid)) if mark in "rc")
    robots = SimulatedFleet(Limits(), battery=BatteryLife(*LIFE), battery_start=level)
    sim = shift(replace(floor, listed_starts=starts), robots=robots, battery=tuple(map(str, LIFE)))
    until(sim, lambda: len(sim.server.planning.with_battery) == len(starts))
    return sim


def order_with_dwell(sim, pickup, delivery, **more):
    cell, now = sim.scenario.warehouse.cell, sim.server.planning.now
    sim.server.submit(Task("0", now, (Stop(cell(*pickup), DWELL), Stop(cell(*delivery))), **more))


def order_for(sim, name, number, *places):
    floor, now = sim.scenario.warehouse, sim.server.planning.now
    sim.server.submit(replace(task(floor, name, *places, release=now), robot=f"robot_{number}"))
    sim.pump()


def simulate(tmp_path, picture, robots, rows, policy):
    orders = tmp_path / "orders.csv"
    head = "release,pickup_x,pickup_y,delivery_x,delivery_y,pickup_dwell,priority"
    orders.write_text("\n".join([head, *rows]))
    floor = map_file(tmp_path, picture.replace(" ", "\n"))
    scenario = api.load_scenario(floor, tasks=orders, robots=robots)
    params = {"battery": ",".join(map(str, LIFE)), "battery_start": 0.5}
    return api.simulate(scenario, policy, motion="real", params=params)


def to_and_fro(far, count, gap=0, dwell_at=None, priority=0):
    ends = f"1,0,{far},0", f"{far},0,1,0"
    return [
        f"{n * gap},{ends[n % 3 > 0]},{DWELL if n == dwell_at else 0},{priority}"
        for n in range(count)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["cotp", "lookahead", "central"])
@pytest.mark.parametrize(("picture", "robots", "far"), [(TWO_BAYS, 4, 9), (ONE_BAY, 2, 7)])
@pytest.mark.parametrize("others", [0, 20], ids=["alone", "among others"])
def test_no_robot_runs_low_during_a_long_dwell(tmp_path, picture, robots, far, policy, others):
    rows = to_and_fro(far, 1 + others, dwell_at=min(others, 3))
    run = simulate(tmp_path, picture, robots, rows, policy)
    assert (run.problems, run.measures["delivered"]) == ([], len(rows))
    assert run.measures["min_battery"] >= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["cotp", "tp", "lookahead", "central"])
def test_orders_that_all_have_a_priority_are_done(tmp_path, policy):
    rows = [row.replace("1,0", "0,0") for row in to_and_fro(6, 30, priority=5)]
    run = simulate(tmp_path, DEEP_CHARGER, 3, rows, policy)
    assert (run.problems, run.measures["delivered"]) == ([], 30)


def test_a_wanted_robot_keeps_its_charger_until_it_can_take_the_order(shift):
    sim = fleet(shift, DEEP_CHARGER, 0.2)
    submit(sim, "0", (0, 0), (6, 0), priority=5)
    assert sim.run_until(lambda: sim.server.totals.delivered, 90)


def test_a_long_dwell_waits_for_the_robot_that_it_would_shut_in_and_says_so(shift):
    sim = fleet(shift, "r@@@@@ e...ec @@.@@@", 0.9)
    sim.robots.robots["robot_0"].battery.level = 0.3
    sim.server.commands.set_closed([sim.scenario.warehouse.cell(2, 2)], True)
    wait(sim, 1)
    order_with_dwell(sim, (4, 1), (0, 1), robot="robot_1")
    wait(sim, 30)
    assert (
        "its dwell at (4, 1) would keep robot_0 from" in sim.server.status.task(record(sim)).reason
    )
    activity = sim.server.status.robot("robot_0").activity
    assert "closed cells leave no room to get past other robots" in activity
    sim.server.cancel("0")
    wait(sim, 1)


def test_a_robot_that_waits_for_a_dwell_elsewhere_names_it(shift):
    floor = warehouse("re.....er @@@e@e@@@")
    sim = shift(floor)
    stops = Stop(floor.cell(1, 0), 80), Stop(floor.cell(7, 0))
    sim.server.submit(Task("0", 0, stops, robot="robot_0"))
    until(sim, lambda: robot(sim).working)
    order_for(sim, "1", 1, (1, 0), (3, 1))
    until(sim, lambda: sim.server.status.robot("robot_1").waits_for)
    activity = sim.server.status.robot("robot_1").activity
    assert "waits for robot_0 to pass" in activity
    assert "after its dwell at (1, 0), which ends in" in activity


def test_a_low_robot_says_why_it_has_no_charger_and_its_order_what_it_does(shift):
    sim = fleet(shift, "r.e..e.c ........", 0.15)
    until(sim, lambda: robot(sim, 1).is_charging)
    activity = sim.server.status.robot("robot_0").activity
    assert activity.endswith("does not charge: other robots have the chargers within its range")
    order_for(sim, "0", 1, (2, 0), (5, 0))
    assert sim.server.status.task(record(sim)).reason == "it is for robot_1, which is charging"


def test_an_idle_robot_leaves_the_charger_to_a_lower_robot_whose_route_ends_there(shift):
    sim = fleet(shift, ONE_BAY, 0.9)
    order_for(sim, "0", 1, *[(1, 0), (7, 0)] * 2)
    until(sim, lambda: record(sim).served)
    for name, level in (("robot_0", 0.6), ("robot_1", 0.35)):
        sim.robots.robots[name].battery.level = level
    assert robot(sim, 1).route.cells[-1] in sim.floor.chargers
    until(sim, lambda: robot(sim, 0).has_charger or robot(sim, 1).has_charger)
    assert robot(sim, 1).has_charger


def test_braking_at_a_stop_is_not_taken_for_the_drain_of_standing(shift):
    sim = fleet(shift, "ce.....e", 1.0)
    for number in range(8):
        submit(sim, str(number), (1, 0), (7, 0))
    until(sim, lambda: sim.server.finished)
    assert robot(sim).battery.standing * LIFE[1] / sim.step_seconds == pytest.approx(1, abs=0.3)


def test_a_long_order_beside_a_closed_charger_does_not_hide_the_next(shift):
    floor = replace(warehouse(f"c{'@' * 58}c {'e' * 60}"), listed_starts=(59,))
    robots = SimulatedFleet(Limits(), battery=BatteryLife(130, 1500, 60), battery_start=0.75)
    sim = shift(floor, robots=robots, battery=("130", "1500", "60"))
    sim.server.commands.set_closed([0], True)
    for name, near, dwell in (("first", 1, 600), ("0", 58, 1800)):
        stops = Stop(floor.cell(near, 1), dwell), Stop(floor.cell(near + 1, 1))
        sim.server.submit(Task(name, 0, stops))
    until(sim, lambda: robot(sim).battery)
    demand = sim.server._charging._demand
    until(sim, lambda: demand.long_order)
    assert demand.long_order.chargers == {59}
    for name in ("first", "0"):
        sim.server.cancel(name)
    wait(sim, 1)


@pytest.mark.parametrize("picture", ["re...er @.@v@.@ @@@c@@@", "re.er@.c @@.@@@@@"])
def test_a_charger_that_cannot_be_used_is_named(mapd, tmp_path, picture):
    floor = map_file(tmp_path, picture.replace(" ", "\n"))
    assert "no robot can ever charge: the charger at" in mapd("check", "--map", floor)[2]
    code, _, errors = mapd(
        "simulate", "--map", floor, "--motion", "real", "--battery", "300,900,60"
    )
    assert (code, "mark parking" in errors, "need a charger; the charger at" in errors) == (
        2,
        False,
        True,
    )


def test_a_long_dwell_does_not_take_the_only_passing_place_from_low_robots(shift):
    sim = fleet(shift, "@r@@@@@ ...eeer @@.@c@@", 0.9)
    sim.robots.robots["robot_1"].battery.level = 0.3
    until(sim, lambda: robot(sim, 1).battery.level < 0.4)
    planning, cell = sim.server.planning, sim.scenario.warehouse.cell
    first, dwell = robot(sim, 0), Dwell(cell(3, 1), planning.now, planning.now + DWELL)
    assert not planning.long_dwells.is_behind(cell(6, 1), dwell.cell)
    assert planning.long_dwells.shut_in(first, [dwell], planning.now) is robot(sim, 1)


def test_a_low_robot_takes_no_task_that_leads_behind_a_long_dwell_to_come(shift):
    sim = fleet(shift, "@@@@@r@@@r@@ e.e........c @@@@.@@@@@e@", 0.9)
    cell, planning = sim.scenario.warehouse.cell, sim.server.planning
    stops = Stop(cell(10, 2)), Stop(cell(2, 1), DWELL)
    sim.server.submit(Task("0", planning.now, stops, robot="robot_1"))
    sim.pump()
    until(sim, lambda: record(sim).served)
    low = robot(sim, 0)
    behind = low.route._replace(cells=(cell(0, 1),), steps=(planning.now,), actions=())
    assert planning.battery_lasts(low, behind)
    battery, low.battery = low.battery, low.battery._replace(spare=0.2)
    assert planning.battery_lasts(low, low.route)
    assert not planning.battery_lasts(low, behind)
    low.battery = battery
