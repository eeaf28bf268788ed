"""Closed cells, stopped robots and full storage hold up no more than they must."""

from dataclasses import replace

from mapd_coordinator.model.task import TaskState
from support.live import record, until, until_state
from support.pod_fleet import (
    FLOOR,
    POD,
    A,
    B,
    order,
    trip,
)


def test_an_order_for_a_paused_robot_does_not_keep_its_pod_from_other_orders(shift):
    own = replace(order("own", A, "pod_4_2"), robot="robot_0")
    sim = shift(FLOOR, own, order("0", B, "pod_4_2"), release_ahead=1)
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
