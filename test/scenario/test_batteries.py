"""Robots with batteries share chargers, and none falls under its reserve."""

from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.errand import Purpose
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.planning.policies.registry import BUILT_IN
from mapd_coordinator.sim.robots import SimulatedFleet
from support import ROOT, map_file, task, warehouse
from support.live import record, robot, submit, until, until_state, wait

PICTURE = """
    ..................
    .r.eeeeeeeeeeee.c.
    .p.@@@@@@@@@@@@.p.
    .r.eeeeeeeeeeee.c.
    ..................
"""
FLOOR = warehouse(PICTURE)
ONE_ROBOT = replace(FLOOR, listed_starts=FLOOR.starts[:1])
ONE_CHARGER = warehouse(PICTURE.replace("c", "p", 1))
LONG = (3, 1), (14, 3)


def batteries(level, life=(400, 4000, 60)):
    return SimulatedFleet(Limits(), battery=BatteryLife(*life), battery_start=level)


def battery(sim, number=0):
    until(sim, lambda: f"robot_{number}" in sim.robots.robots)
    return sim.robots.robots[f"robot_{number}"].battery


def lowest(sim):
    return sim.server.totals.min_battery


@pytest.mark.slow
@pytest.mark.parametrize("policy", [*BUILT_IN, f"{ROOT}/examples/shortest_first.py:ShortestFirst"])
def test_many_short_tasks_run_no_battery_under_its_reserve(tmp_path, policy):
    floor = map_file(tmp_path, PICTURE.replace("p", "r"))
    scenario = api.load_scenario(floor, task_count=30, task_rate=50, chargers=1)
    params = {"battery": "300,2000,30", "battery_start": 0.35}
    run = api.simulate(scenario, policy, motion="real", params=params)
    assert (run.problems, run.measures["delivered"]) == ([], 30)
    assert run.measures["min_battery"] >= 0.1
    assert min(level for r in run.trace["robots"] for _, level in r["battery"]) >= 0.1


@pytest.mark.slow
def test_a_fleet_that_starts_low_all_at_once_loses_little_time():
    scenario = api.load_scenario(robots=5, task_count=110, task_rate=200, chargers=1, seed=7)
    params = {"battery": "1200,7200,150", "battery_start": 0.3}
    with_, without = (
        api.simulate(scenario, motion="real", params=p).measures for p in (params, {})
    )
    assert with_["min_battery"] >= 0.1
    assert with_["makespan_s"] <= 1.2 * without["makespan_s"]


def test_a_robot_charges_before_a_task_that_its_battery_would_not_last_for(shift):
    sim = shift(ONE_ROBOT, LONG, robots=batteries(0.17), battery=("400", "4000", "60"))
    until(sim, lambda: robot(sim).is_charging)
    assert record(sim).state == TaskState.QUEUED
    until_state(sim, TaskState.DELIVERED)
    assert lowest(sim) >= 0.1


def test_the_rule_leaves_no_task_to_a_nearer_robot_that_cannot_take_it(shift):
    sim = shift(FLOOR, robots=batteries(0.9), battery=("400", "4000", "60"))
    for cell in sim.floor.chargers:
        sim.server.commands.set_closed([cell], True)
    battery(sim).level = 0.15
    wait(sim, 2)
    submit(sim, "0", *LONG)
    until_state(sim, TaskState.DELIVERED)
    assert record(sim).robot == "robot_1"


def test_it_goes_by_the_drain_that_a_robot_has_shown(shift):
    """The server's guess is an hour, and the battery lasts for four minutes."""
    sim = shift(ONE_ROBOT, *[LONG, LONG[::-1]] * 12, robots=batteries(1.0, (240, 4000, 30)))
    until(sim, lambda: sim.server.totals.delivered == 6)
    assert robot(sim).battery.driving * 240 / sim.step_seconds == pytest.approx(1, abs=0.15)
    assert sim.finish(1000)
    assert lowest(sim) >= 0.1


def test_a_task_goes_back_when_a_level_drops_before_the_pickup(shift):
    sim = shift(ONE_ROBOT, LONG[::-1], robots=batteries(0.9), battery=("400", "4000", "60"))
    until_state(sim, TaskState.ASSIGNED)
    battery(sim).level = 0.17
    until(sim, lambda: robot(sim).is_charging)
    assert record(sim).state == TaskState.QUEUED


def test_idle_robots_top_up_in_turn_and_a_charged_one_gives_way(shift):
    sim = shift(ONE_CHARGER, robots=batteries(0.5))
    until(sim, lambda: min(battery(sim, number).level for number in (0, 1)) > 0.7)
    assert sorted(r.activity for r in sim.server.status.robots()) == ["charges", "idle"]


def test_robots_trade_places_where_the_charger_is_the_only_other_stay(shift):
    floor = replace(warehouse("r@@c .... ...."), listed_starts=(0, 3))
    sim = shift(floor, robots=batteries(0.5))
    until(sim, lambda: min(battery(sim, number).level for number in (0, 1)) > 0.7)


def test_a_closed_charger_is_avoided_and_reported(shift):
    sim = shift(ONE_ROBOT, robots=batteries(0.5))
    until(sim, lambda: robot(sim).has_charger)
    first = robot(sim).errand.cell
    sim.server.commands.set_closed([first], True)
    until(sim, lambda: robot(sim).is_charging)
    assert robot(sim).anchor != first
    assert sim.server.status.alerts() == [f"the charger at {FLOOR.xy(first)} is closed"]


def test_a_charger_that_gives_nothing_is_avoided_reported_and_tried_again(shift):
    sim = shift(ONE_ROBOT, robots=batteries(0.5), battery=("400", "4000", "60"))
    until(sim, lambda: robot(sim).has_charger)
    dead = robot(sim).errand.cell
    sim.robots.dead_chargers.add(FLOOR.centre(dead))
    until(sim, lambda: battery(sim).level > 0.6)
    sim.start_server()
    words = f"the charger at {FLOOR.xy(dead)} does not charge; "
    assert sim.server.status.alerts() == [words + "it is avoided"]
    assert any("has not risen" in notice for notice in sim.notices)

    sim.robots.dead_chargers.clear()
    sim.server.commands.set_closed([dead], False)
    assert sim.server.status.alerts() == [words + "it will be tried again"]
    sim.server.commands.set_closed([robot(sim).anchor], True)
    until(sim, lambda: robot(sim).is_charging and robot(sim).anchor == dead)
    wait(sim, 3)
    assert words not in " ".join(sim.server.status.alerts())


def test_a_battery_that_stops_at_four_fifths_is_full_and_its_charger_sound(shift):
    sim = shift(ONE_ROBOT, robots=batteries(0.5), battery=("400", "4000", "60"))
    until(sim, lambda: robot(sim).battery)
    sim.server.commands.charge("robot_0")
    until(sim, lambda: battery(sim).level > 0.8)
    sim.robots.dead_chargers.add(FLOOR.centre(robot(sim).anchor))
    until(sim, lambda: robot(sim).errand is None)
    assert sim.server.status.alerts() == []


def test_a_robot_that_is_told_to_charge_finishes_its_task_and_fills_up_across_a_restart(shift):
    sim = shift(ONE_ROBOT, LONG, LONG, robots=batteries(0.8))
    until(sim, lambda: record(sim, robot(sim).task) and record(sim, robot(sim).task).served)
    sim.server.commands.charge("robot_0")
    until(sim, lambda: robot(sim).is_charging)
    sim.start_server()
    assert (sim.server.totals.delivered, robot(sim).errand.purpose) == (1, Purpose.FULL_CHARGE)
    until(sim, lambda: robot(sim).task)
    assert battery(sim).level > 0.97


def test_a_task_that_no_battery_lasts_for_says_so_and_holds_up_no_other(shift):
    sim = shift(
        ONE_ROBOT,
        task(FLOOR, 0, *LONG, dwell=4000),
        LONG,
        robots=batteries(1.0),
        battery=("400", "4000", "60"),
    )
    until_state(sim, TaskState.DELIVERED, "1")
    status = sim.server.status.task(record(sim))
    assert (status.reason, status.held_up) == ("even a full battery would not last for it", True)
    sim.server.cancel("0")


def test_a_robot_that_reports_no_level_works_as_before(shift):
    sim, kinds = shift(FLOOR, *[LONG] * 4), set()
    sim.on_dispatch = lambda dispatch: kinds.update(a.kind for a in dispatch.robot.route.actions)
    with pytest.raises(Refused, match="reports no battery level"):
        sim.server.commands.charge("robot_0")
    assert sim.finish(400)
    plain = shift(warehouse(PICTURE.replace("c", "p")), *[LONG] * 4)
    assert plain.finish(400)
    assert kinds == {Action.PICK, Action.DROP}
    assert sim.conclude().trace["robots"] == plain.conclude().trace["robots"]


def test_on_a_floor_with_no_charger_a_level_is_only_shown(shift):
    sim = shift(
        warehouse(PICTURE.replace("c", "p")), LONG, robots=batteries(0.08, (4000, 9000, 60))
    )
    until_state(sim, TaskState.DELIVERED)
    assert sim.server.status.robot("robot_0").battery == pytest.approx(0.08, abs=0.02)
    assert "under its reserve" in sim.server.status.alerts()[0]


def test_a_robot_whose_level_is_no_longer_reported_leaves_its_charger_for_work(shift):
    sim = shift(ONE_ROBOT, LONG, robots=batteries(0.16), battery=("400", "4000", "60"))
    until(sim, lambda: robot(sim).is_charging)
    sim.robots.robots["robot_0"].battery = sim.robots._battery = None
    until_state(sim, TaskState.DELIVERED)
    assert "robot_0 no longer reports its battery's level" in sim.notices


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--battery 1200,7200,150", "needs --motion real"),
        ("--motion real --battery 1200,7200,150", "need a charger"),
        ("--motion real --chargers 2 --battery 1200,7200", "DRIVE,STAND,CHARGE"),
        ("--motion real --chargers 2 --battery 1200,nan,5", "DRIVE,STAND,CHARGE"),
        ("--motion real --chargers 2 --battery 1200,7200,150 --battery-start 30", "from 0 to 1"),
        ("--motion real --battery-start 0.3", "needs battery"),
        ("--chargers 500", "500 parking cells"),
    ],
)
def test_bad_options_are_refused(mapd, options, words):
    code, _, errors = mapd("simulate", *options.split())
    assert (code, words in errors) == (2, True), errors


def test_a_simulation_that_no_battery_can_finish_ends_and_says_why(mapd, tmp_path):
    options = ["--motion", "real", "--task-count", "3", "--battery", "25,900,20"]
    code, _, errors = mapd("simulate", "--map", map_file(tmp_path, PICTURE), *options)
    assert (code, "even a full battery" in errors) == (1, True), errors


def test_bench_says_how_many_chargers(mapd, tmp_path):
    floor = map_file(tmp_path, PICTURE.replace("p", "r"))
    options = "--battery 300,2000,30 --battery-start 0.5 --task-count 12 --task-rate 30 --seeds 1"
    code, out, _ = mapd(
        "bench",
        "--map",
        floor,
        *options.split(),
        "--chargers",
        "1,2",
        "--target",
        500,
        "--jobs",
        1,
        "-o",
        tmp_path,
    )
    assert (code, "no batteries" in out) == (0, True)
    assert "1 charger keeps every battery above its reserve" in out


def test_low_robots_far_from_one_charger_do_not_spend_their_charge_on_taking_turns(shift):
    floor = warehouse("p@p@p@p@@@@@@@@@@@@@@@@c " + "." * 24 + " r@r@r@@@@@@@@@@@@@@@@@@@")
    sim = shift(floor, robots=batteries(0.17, (500, 7200, 30)), battery=("500", "7200", "30"))
    assert sim.run_until(lambda: min(battery(sim, n).level for n in range(3)) > 0.4, 300)
    assert lowest(sim) > 0.09


def test_a_robot_whose_charger_goes_with_an_edit_of_the_floor_works_again(shift):
    sim = shift(ONE_ROBOT, robots=batteries(0.5))
    until(sim, lambda: robot(sim).has_charger)
    sim.edit_floor(replace(sim.scenario, warehouse=warehouse(PICTURE.replace("c", "p"))))
    assert robot(sim).errand is None


def test_a_robot_that_has_not_driven_yet_is_taken_to_drain_like_those_that_have(shift):
    work = [replace(task(FLOOR, n, *LONG), robot="robot_0") for n in range(2)]
    sim = shift(FLOOR, *work, robots=batteries(1.0))
    until(sim, lambda: "robot_1" in sim.server.planning.robots)
    sim.server.commands.pause("robot_1")
    until_state(sim, TaskState.DELIVERED, "1")
    assert robot(sim, 1).reached == 0
    assert robot(sim, 1).battery.driving * 400 / sim.step_seconds == pytest.approx(1, abs=0.2)


def test_a_low_robot_whose_drain_nobody_knows_charges_before_a_long_task(shift):
    far = task(FLOOR, 0, *LONG * 3)
    sim = shift(ONE_ROBOT, far, robots=batteries(0.2, (600, 4000, 60)))
    until_state(sim, TaskState.DELIVERED)
    assert lowest(sim) >= 0.1


def test_a_robot_that_is_slower_than_its_agent_knows_keeps_its_reserve(shift):
    slow = SimulatedFleet(
        Limits(),
        speed_factors={"robot_0": 0.2},
        battery=BatteryLife(500, 5000, 60),
        battery_start=0.6,
    )
    far = warehouse("r" + "." * 20 + "ee " + "c" + "." * 20 + "ee")
    sim = shift(far, *[((21, 0), (22, 1)), ((22, 0), (21, 1))] * 9, robots=slow)
    assert sim.finish(1500)
    assert lowest(sim) >= 0.1
