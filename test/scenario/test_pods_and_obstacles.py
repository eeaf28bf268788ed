"""Closed cells, stopped robots and full storage hold up no more than they must."""

from dataclasses import replace

import pytest

from mapd_coordinator.model.pod import OFF_THE_FLOOR
from mapd_coordinator.model.task import TaskState
from support.live import record, until, until_state, wait
from support.pod_fleet import (
    FLOOR,
    FULL,
    POD,
    A,
    B,
    carrier,
    edit,
    marked,
    order,
    pod,
    trip,
    until_a_visit,
)


def test_an_order_for_a_paused_robot_does_not_keep_its_pod_from_other_orders(shift):
    sim = shift(FLOOR, release_ahead=1)
    wait(sim, 2)
    sim.server.submit(replace(order("own", A, "pod_4_2"), robot="robot_0", priority=1))
    sim.server.submit(order("0", A, "pod_4_2"))
    until_state(sim, TaskState.ASSIGNED)
    sim.server.commands.pause("robot_0")
    until_state(sim, TaskState.DELIVERED)
    assert sim.server.status.task(record(sim, "own")).reason == "it is for robot_0, which is paused"
    sim.server.commands.resume("robot_0")


def test_a_trip_is_for_one_robot_only_while_it_has_an_order_for_that_robot(shift):
    sim = shift(FLOOR, release_ahead=1)
    sim.server.set_pod(POD, FLOOR.cell(7, 3))
    until(sim, lambda: sim.server.planning.records and trip(sim).robot)
    name = trip(sim).robot
    sim.server.submit(replace(order("own"), robot=name))
    sim.server.submit(order("0"))
    until(sim, lambda: len(trip(sim).orders) == 2)
    assert trip(sim).task.robot == name
    sim.server.cancel("own")
    sim.pump()
    assert trip(sim).task.robot == ""


def test_an_order_says_so_if_only_empty_robots_can_reach_its_pod(shift):
    sim, ways_out = shift(FLOOR), [FLOOR.cell(3, 0), FLOOR.cell(2, 1)]
    sim.server.commands.set_closed(ways_out, True)
    sim.server.submit(order("0"))
    wait(sim, 10)
    assert sim.server.status.alerts() == [
        "Task 0 is held up: no way leads from pod_3_1 at (3, 1) to the station and back"
    ]
    sim.server.commands.set_closed(ways_out, False)


def test_a_pod_goes_to_another_cell_if_only_empty_robots_can_reach_its_own(shift):
    sim = shift(FLOOR, order("0", dwell=20))
    until_a_visit(sim)
    assert trip(sim).task.delivery == FLOOR.cell(5, 1)
    sim.server.commands.set_closed([FLOOR.cell(6, 1), FLOOR.cell(5, 0)], True)
    until(sim, lambda: pod(sim).stands)
    assert pod(sim).cell != FLOOR.cell(5, 1)


@pytest.mark.parametrize("comes_later", [False, True])
def test_a_closed_station_does_not_keep_a_lifted_pod_from_another_station(shift, comes_later):
    sim = shift(FLOOR, order("closed"), *([] if comes_later else [order("0", B)]))
    until_state(sim, TaskState.PICKED_UP, "closed")
    sim.server.commands.set_closed([A], True)
    if comes_later:
        wait(sim, 5)
        assert (
            sim.server.status.task(record(sim, "closed")).reason == "the station (8, 1) is closed"
        )
        sim.server.submit(order("0", B))
    until_state(sim, TaskState.DELIVERED)
    assert sim.server.status.task(record(sim, "closed")).reason == "the station A is closed"
    sim.server.commands.set_closed([A], False)


def test_a_pod_whose_cell_is_taken_waits_in_parking_until_storage_is_free(shift):
    sim, spare = shift(FULL, order("0", dwell=20)), FLOOR.cell(4, 2)
    until_a_visit(sim)
    sim.server.commands.set_closed([spare], True)
    sim.server.set_pod("pod_4_2", trip(sim).task.delivery)
    until(sim, lambda: pod(sim).stands)
    wait(sim, 1)
    assert sim.floor.marked_parking[pod(sim).cell]
    assert sim.server.status.alerts() == [
        f"pod_3_1 stands at {FLOOR.name(pod(sim).cell)}, because no storage cell is free for it"
    ]
    sim.server.commands.set_closed([spare], False)
    until(sim, lambda: pod(sim).stands and pod(sim).cell == spare)


def test_a_pod_is_not_set_down_in_the_aisle_that_its_cell_has_become(shift):
    sim = shift(FULL, order("0", dwell=20))
    until_a_visit(sim)
    edit(sim, marked(FULL, ".", (3, 1)))
    until(sim, lambda: pod(sim).stands)
    assert sim.floor.marked_parking[pod(sim).cell]


@pytest.mark.parametrize("seconds", [3.0, 3.2, 3.4])
def test_a_resumed_robot_keeps_out_of_a_cell_that_got_a_pod_during_its_pause(shift, seconds):
    sim = shift(FLOOR, order("0", dwell=20))
    until_a_visit(sim)
    name, end = carrier(sim).name, trip(sim).task.delivery
    sim.server.commands.pause(name)
    sim.server.end_visit(A)
    sim.server.set_pod("pod_3_2", end)
    wait(sim, seconds)
    sim.server.commands.resume(name)
    until(sim, lambda: pod(sim).stands)
    assert pod(sim).cell != end


def test_an_order_is_served_behind_thousands_for_a_pod_that_is_off_the_floor(shift):
    sim = shift(FLOOR)
    sim.server.set_pod(POD, OFF_THE_FLOOR)
    for name in (names := [f"held {number}" for number in range(2100)]):
        sim.server.submit(order(name))
    sim.server.submit(order("0", A, "pod_4_1"))
    is_served = sim.run_until(lambda: sim.server.totals.delivered, 30)
    for name in names:
        sim.server.cancel(name)
    assert is_served


def test_the_notice_of_a_robot_that_is_removed_under_a_pod_names_the_pod(shift):
    sim = shift(FLOOR, order("0", dwell=20))
    until_a_visit(sim)
    sim.unreachable.add(name := carrier(sim).name)
    until(sim, lambda: not carrier(sim).in_service)
    sim.server.commands.remove(name)
    until(sim, lambda: pod(sim).in_doubt)
    sim.server.cancel("0")
    sim.pump()
    assert any(f"{name} may still carry {POD}, so" in notice for notice in sim.notices)
