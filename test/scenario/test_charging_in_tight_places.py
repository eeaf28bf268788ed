"""Chargers at dead ends, closed parking, and robots that must pass each other to charge."""

import re
from dataclasses import replace

import pytest

from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.sim.robots import SimulatedFleet
from support import map_file, warehouse
from support.live import robot, until, wait

LIFE = 600, 1200, 100


def fleet(shift, picture, starts, level=0.3):
    floor = warehouse(picture)
    floor = replace(floor, listed_starts=tuple(floor.cell(*start) for start in starts))
    robots = SimulatedFleet(Limits(), battery=BatteryLife(*LIFE), battery_start=level)
    return shift(floor, robots=robots, battery=tuple(map(str, LIFE)))


def rest(sim, seconds):
    end = sim.time + seconds
    while sim.time < end:
        sim.step(rest=2.0)


@pytest.mark.parametrize(
    ("picture", "starts"),
    [("cep @.@", [(0, 0), (2, 0)]), ("c.e.....e.p @@@@...@@@@ @@@@...@@@@", [(0, 0), (10, 0)])],
    ids=["a bay", "a room"],
)
def test_two_robots_pass_each_other_to_share_a_charger(shift, picture, starts):
    sim = fleet(shift, picture, starts)
    rest(sim, 600)
    assert sim.server.totals.min_battery >= 0.1


def test_a_charger_is_not_kept_for_a_robot_that_can_never_reach_it(shift):
    sim = fleet(shift, "cee.p", [(0, 0), (4, 0)])
    rest(sim, 260)
    assert robot(sim, 0).battery.level > 0.85
    assert any(alert.startswith("robot_1 must charge") for alert in sim.server.status.alerts())


@pytest.mark.parametrize(
    ("picture", "words"),
    [("cee.p", "robot_1 at (4, 0) can never charge"), ("pee.p", "can never pass"), ("cep @.@", "")],
)
def test_check_warns_of_a_floor_where_robots_cannot_pass(mapd, tmp_path, picture, words):
    starts = f"starts: [[0, 0], [{len(picture.split()[0]) - 1}, 0]]\n"
    _, _, errors = mapd("check", "--map", map_file(tmp_path, picture, starts))
    assert (words in errors) if words else ("can never" not in errors)


def test_a_robot_whose_parking_is_closed_gets_the_charger_too(shift):
    sim = fleet(shift, "@@@@p@@p@@@ c.e......e. @@@@....@@@", [(0, 1), (4, 0), (7, 0)], 0.5)
    sim.server.commands.set_closed([sim.floor.warehouse.cell(7, 0)], True)
    assert "too little parking, for 2 of 3 robots" in sim.server.status.parking_shortage()
    rest(sim, 700)
    assert sim.server.totals.min_battery >= 0.1


def test_a_robot_that_is_paused_on_the_only_charger_is_an_alert(shift):
    sim = fleet(shift, "cep @.@", [(0, 0), (2, 0)])
    until(sim, lambda: robot(sim).is_charging)
    sim.server.commands.pause("robot_0")
    wait(sim, 10)
    alert = "the charger at (0, 0) is held by robot_0, which is paused"
    assert alert in sim.server.status.alerts()
    sim.server.commands.resume("robot_0")


def test_on_a_loop_a_charge_pays_for_the_robots_that_made_way(mapd, tmp_path):
    """With no siding, each change at the charger sends every robot round."""
    (tmp_path / "loop.yaml").write_text(
        "format: 2\n"
        "nodes: {A: {at: [0, 0]}, B: {at: [4, 0]}, C: {at: [4, 4]}, D: {at: [0, 4]}}\n"
        "edges: [{from: A, to: B, one_way: true}, {from: B, to: C, one_way: true, max_speed: 0.4},"
        " {from: C, to: D, one_way: true}, {from: D, to: A, one_way: true}]\n"
    )
    (tmp_path / "orders.csv").write_text("pickup,delivery\nB,C\nA,B\nA,B\nD,B\nD,A\nA,B\n")
    _, said, _ = mapd(
        *("simulate", "--map", tmp_path / "loop.yaml", "--tasks", tmp_path / "orders.csv"),
        *("--robots", 3, "--motion", "real", "--chargers", 1),
        *("--battery", "300,1800,60", "--battery-start", 0.3),
    )
    assert "Delivered 6 of 6" in said
    assert int(re.search(r"after (\d+) charges", said)[1]) < 12
