"""The floor is edited while pods are on their way."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.storage.database import MapRefused
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.work import StationWork
from support import live
from support.live import record, robot, until, until_state, wait
from support.pod_fleet import (
    FLOOR,
    POD,
    A,
    B,
    carrier,
    edit,
    marked,
    order,
    pod,
    until_a_visit,
)


def test_an_order_fails_if_its_station_is_removed_while_a_robot_drives_to_its_pod(shift):
    sim = shift(FLOOR, order("0", A, "pod_4_2"), release_ahead=1)
    until_state(sim, TaskState.ASSIGNED)
    edit(sim, marked(FLOOR, "@", (8, 1), stations={"B": B}))
    assert record(sim).state == TaskState.FAILED
    assert record(sim).reason.startswith("the floor was edited, and its delivery (8, 1) is a shelf")


def test_a_visit_that_is_going_on_does_not_move_with_its_station(shift):
    sim = shift(FLOOR, order("0", dwell=10), order("1", dwell=10))
    until_a_visit(sim)
    edit(sim, marked(FLOOR, "e", (8, 3), stations={"A": FLOOR.cell(8, 3), "B": B}))
    until_state(sim, TaskState.DELIVERED, "1")
    assert [record(sim, name).task.delivery for name in "01"] == [A, FLOOR.cell(8, 3)]


def test_a_new_pod_in_the_released_way_of_a_load_is_refused(shift):
    sim = shift(FLOOR, order("0"))
    until_state(sim, TaskState.PICKED_UP)
    until(sim, lambda: carrier(sim).released > carrier(sim).reached + 2)
    x, y = FLOOR.xy(carrier(sim).released_cells[-2])
    with pytest.raises(MapRefused, match=f"has a load and holds .{x}, {y}., .* has pod_{x}_{y}"):
        edit(sim, marked(FLOOR, "s", (x, y)))


def test_the_first_pod_of_a_floor_is_refused_in_the_way_of_a_load(shift):
    sim = shift(live.ONE_ROBOT, ((3, 1), (3, 3)))
    until_state(sim, TaskState.PICKED_UP)
    until(sim, lambda: live.FLOOR.cell(2, 2) in robot(sim).released_cells)
    with pytest.raises(MapRefused, match="has a load"):
        edit(sim, marked(live.ONE_ROBOT, "s", (2, 2)))


def test_a_pod_is_set_on_a_floor_that_has_lost_all_of_its_storage(shift):
    sim = shift(floor := replace(FLOOR, stations={}))
    edit(sim, marked(floor, ".", *((x, y) for x in (3, 4, 5) for y in (1, 2))))
    sim.server.set_pod(POD, cell := FLOOR.cell(3, 1))
    wait(sim, 2)
    assert (pod(sim).cell, pod(sim).in_doubt) == (cell, False)


def test_a_repeat_acts_once_although_its_stations_dwell_has_been_edited(shift):
    sim = shift(replace(FLOOR, station_work={"A": StationWork(dwell=4)}))
    sim.server.submit(order("0", dwell=0))
    edit(sim, replace(FLOOR, station_work={"A": StationWork(dwell=6)}))
    assert sim.server.submit(order("0", dwell=0)).task.dwell == 4
    with pytest.raises(Refused, match="belongs to a different task"):
        sim.server.submit(order("0", dwell=6))
