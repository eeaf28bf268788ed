"""Robots that are paused, refused, faulty or removed, on the live simulator."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.status.hindrances import Hindrance
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.model.task import TaskState
from support import task, warehouse
from support.live import (
    FLOOR,
    LONG,
    ONE_ROBOT,
    cells_driven,
    physical,
    record,
    robot,
    until,
    until_state,
    wait,
)


def pose(sim, name="robot_0"):
    return sim.robots.robots[name].body.pose


def test_a_paused_and_removed_robot_that_rejoins_stays_still_until_it_is_resumed(shift):
    sim = shift(ONE_ROBOT, task(FLOOR, "0", *LONG, release=5), robots=physical(ONE_ROBOT))
    wait(sim, 1)
    sim.server.commands.pause("robot_0")
    sim.server.commands.remove("robot_0")
    sim.unreachable.add("robot_0")
    wait(sim, 7)
    assert not sim.server.planning.robots
    sim.start_server()
    sim.unreachable.clear()
    before = pose(sim)
    wait(sim, 20)
    assert (pose(sim), robot(sim).condition) == (before, Condition.PAUSED)
    sim.server.commands.resume("robot_0")
    until_state(sim, TaskState.DELIVERED)


@pytest.mark.parametrize("has_agent", [True, False])
def test_nobody_drives_through_a_robot_that_is_refused(shift, has_agent):
    floor = warehouse("r.e.....e .........")
    sim = shift(floor, task(floor, "0", (2, 0), (8, 0), release=5), robots=physical(floor))
    sim.home["tug"] = 0 if has_agent else 9
    sim.robots.put("tug", Pose(*floor.centre(floor.cell(5, 0))))
    until_state(sim, TaskState.DELIVERED)
    assert (5, 0) not in cells_driven(sim)
    (shown,) = sim.server.status.outsiders()
    assert (shown.name, shown.route.cells) == ("tug", (5,))
    assert ("no parking" if has_agent else "no agent runs") in shown.activity


@pytest.mark.parametrize("tenths", range(10))
def test_a_faulty_robot_gets_no_motion_from_a_restarted_server(shift, tenths):
    sim = shift(ONE_ROBOT, task(FLOOR, "0", *LONG, release=3), robots=physical(ONE_ROBOT))
    sim.robots.robots["robot_0"].fault = "its bumper is pressed"
    wait(sim, 4 + tenths / 10)
    sim.start_server()
    assert sim.server.status.robot("robot_0").activity == "faulty: its bumper is pressed"
    wait(sim, 10)
    assert (robot(sim).released, robot(sim).task) == (0, "")
    sim.robots.robots["robot_0"].fault = ""


@pytest.mark.parametrize("loaded", [False, True])
def test_a_removed_robot_is_switched_off_before_it_has_parked(shift, loaded):
    sim = shift(FLOOR, LONG, task(FLOOR, "next", (4, 1), (13, 1), release=60))
    until_state(sim, TaskState.PICKED_UP if loaded else TaskState.DELIVERED)
    sim.server.commands.remove("robot_0")
    wait(sim, 0.5)
    sim.unreachable.add("robot_0")
    sim.robots.lift("robot_0")
    until(sim, lambda: "robot_0" not in sim.server.planning.robots)
    assert record(sim).state == (TaskState.FAILED if loaded else TaskState.DELIVERED)
    assert not sim.server.planning.roads.obstacles
    until_state(sim, TaskState.DELIVERED, "next")


def test_a_removed_robot_that_only_lost_the_network_does_not_work_with_its_old_load(shift):
    sim = shift(ONE_ROBOT, LONG, robots=physical(ONE_ROBOT))
    until_state(sim, TaskState.PICKED_UP)
    sim.server.commands.remove("robot_0")
    sim.unreachable.add("robot_0")
    until_state(sim, TaskState.FAILED)
    sim.unreachable.clear()
    wait(sim, 5)
    assert robot(sim).condition == Condition.PAUSED


def test_a_removed_robot_goes_on_after_a_passing_fault(shift):
    sim = shift(ONE_ROBOT, LONG)
    until_state(sim, TaskState.PICKED_UP)
    sim.server.commands.remove("robot_0")
    sim.robots.robots["robot_0"].fault = "someone is in the way"
    wait(sim, 10)
    sim.robots.robots["robot_0"].fault = ""
    until_state(sim, TaskState.DELIVERED)
    until(sim, lambda: not sim.server.planning.robots)


def test_a_removal_is_repeated_after_it_took_effect(shift):
    sim = shift(FLOOR)
    wait(sim, 1)
    sim.server.commands.remove("robot_1")
    until(sim, lambda: "robot_1" not in sim.server.planning.robots)
    sim.start_server()
    sim.server.commands.remove("robot_1")
    assert (list(sim.server.planning.robots), sim.server.status.outsiders()) == (["robot_0"], [])


def test_a_robot_that_works_is_shown_on_its_cell_and_so_is_a_cancel(shift):
    sim = shift(ONE_ROBOT, task(FLOOR, "0", *LONG, dwell=30))
    wait(sim, 8)
    status = sim.server.status.robot("robot_0")
    assert (FLOOR.xy(status.route.cells[0]), status.activity) == (
        LONG[0],
        "picks up task 0 at (3, 1)",
    )
    sim.server.cancel("0")
    wait(sim, 1)
    assert sim.server.status.robot("robot_0").activity.startswith("puts back cancelled task 0")


def test_tasks_with_a_closed_stop_on_the_way_hold_up_no_others(shift):
    floor = replace(FLOOR, listed_starts=FLOOR.starts[:1])
    blocked = [task(FLOOR, n, (3, 1), (9, 1), (4, 1), release=3) for n in range(250)]
    sim = shift(floor, *blocked, task(FLOOR, "free", (14, 3), (13, 3), release=3))
    sim.server.commands.set_closed([FLOOR.cell(9, 1)], True)
    assert sim.run_until(lambda: sim.server.totals.delivered, 30)
    assert sim.server.status.task(record(sim))[1:] == (
        "the stop 2 (9, 1) is closed",
        Hindrance.OBSTRUCTED,
    )
    for each in blocked:
        sim.server.cancel(each.id)
    sim.pump()
