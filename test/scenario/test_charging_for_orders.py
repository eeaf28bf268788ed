"""Charging follows what the waiting orders need, and a robot charges only on a charger."""

from dataclasses import replace

from mapd_coordinator.fleet.charging.demand import Demand
from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.task import TaskState, Urgency
from mapd_coordinator.sim.robots import SimulatedFleet
from support import task, warehouse
from support.live import record, robot, submit, until, until_state, wait

HALL = warehouse(".................. .r.eeeeeeeeeeee.c. ..................")


def aisle(length):
    floor = warehouse(f"@c{'@' * (length - 2)} {'e' * length}")
    return replace(floor, listed_starts=(1,))


def fleet(shift, floor, life, level):
    robots = SimulatedFleet(Limits(), battery=BatteryLife(*life), battery_start=level)
    return shift(floor, robots=robots, battery=tuple(map(str, life)))


def test_an_order_with_a_near_deadline_ends_a_charge_that_is_enough_for_it(shift):
    floor = aisle(6)
    sim = fleet(shift, floor, (3600, 14400, 1000), 0.12)
    sim.server.submit(task(floor, "later", (0, 1), (5, 1), release=400))
    wait(sim, 120)
    now = sim.server.planning.now
    sim.server.submit(replace(task(floor, 0, (0, 1), (5, 1), release=now), deadline=now + 100))
    until_state(sim, TaskState.DELIVERED)
    assert record(sim).urgency < Urgency.LOST


def test_a_nearly_full_robot_charges_for_an_order_that_needs_more(shift):
    sim = fleet(shift, aisle(60), (130, 36000, 100), 0.8)
    submit(sim, "0", (0, 1), (59, 1))
    until_state(sim, TaskState.ASSIGNED)
    assert robot(sim).battery.level > 0.82
    until_state(sim, TaskState.DELIVERED)


def test_a_robot_moves_to_the_only_charger_from_which_an_order_is_in_range(shift):
    floor = replace(aisle(60), grid=(f"@c{'@' * 48}c{'@' * 9}", "e" * 60))
    sim = fleet(shift, floor, (100, 36000, 100), 0.5)
    until(sim, lambda: robot(sim).is_charging)
    submit(sim, "0", (52, 1), (59, 1))
    until_state(sim, TaskState.DELIVERED)


def test_an_order_beyond_any_battery_is_held_up_with_that_reason(shift):
    sim = fleet(shift, aisle(60), (80, 36000, 100), 1.0)
    submit(sim, "0", (40, 1), (59, 1))
    wait(sim, 15)
    assert sim.server.status.task(record(sim)).hindrance == Hindrance.OUT_OF_RANGE
    assert "Task 0 is held up: even a full battery would not last for it" in (
        sim.server.status.alerts()
    )
    sim.server.cancel("0")
    sim.pump()


def test_a_robot_that_passes_its_charger_with_a_task_is_not_docked(shift):
    sim = fleet(shift, HALL, (3600, 7200, 600), 0.5)
    commands = sim.server.commands
    until(sim, lambda: robot(sim).working)
    commands.pause("robot_0")
    wait(sim, 3)
    submit(sim, "0", (14, 1), (13, 1))
    commands.resume("robot_0")
    until(sim, lambda: robot(sim).task)
    commands.charge("robot_0")
    until(sim, lambda: robot(sim).errand.docked)
    assert HALL.cell_under(sim.robots.robots["robot_0"].body.pose) == HALL.cell(16, 1)
    assert record(sim).state == TaskState.DELIVERED


def test_a_charge_ends_when_an_edit_makes_the_charger_plain_parking(shift):
    sim = fleet(shift, HALL, (3600, 7200, 600), 0.5)
    until(sim, lambda: robot(sim).is_charging)
    plain = replace(HALL, grid=tuple(row.replace("c", "p") for row in HALL.grid))
    sim.edit_floor(replace(sim.scenario, warehouse=plain))
    wait(sim, 15)
    assert sim.server.status.robot("robot_0").activity == "idle"
    assert sim.robots.robots["robot_0"].follower.charger is None


def test_one_robot_that_can_charge_for_every_order_settles_the_search(shift, monkeypatch):
    """Asking each robot about each order, at every step, is slow for a long queue."""
    sim = fleet(shift, warehouse("@c@r@r@r@r@ ........... eeeeeeeeeee"), (300, 3600, 100), 0.13)
    sim.server.commands.set_stopped(True)
    submit(sim, "0", (0, 2), (10, 2))
    asked, is_for = set(), Demand._is_for
    monkeypatch.setattr(Demand, "_is_for", lambda d, r, rows: asked.add(r) or is_for(d, r, rows))
    wait(sim, 3)
    assert len(asked) == 1
    sim.server.cancel("0")
    sim.pump()
