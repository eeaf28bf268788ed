"""Robots ride one at a time, and a lift that fails is an alert and is planned round."""

from dataclasses import replace

import pytest

from mapd_coordinator.cli.status import doors_in_words
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.task import Stop, Task, TaskState
from support.live import robot, until, until_state, wait
from support.roadmaps import order, roadmap, two_levels


def in_the_car(sim):
    return [
        name for name, pose in sim.robots.poses().items() if abs(pose.x - 4) < 0.4 and pose.y > 3.3
    ]


def test_two_robots_deliver_upstairs_and_ride_one_at_a_time(shift):
    site = two_levels()
    sim = shift(site, order(site, 0, "P0", "Out"), order(site, 1, "P1", "Bay"))
    most = 0
    while not (sim.server.finished and sim.time):
        sim.step()
        most = max(most, len(in_the_car(sim)))
    assert (most, set(sim.robots.levels().values())) == (1, {"Up"})


def test_the_lift_is_called_while_the_robot_is_on_its_way(shift):
    """The car starts downstairs, and the robot upstairs."""
    site = two_levels(robots=1)
    site = replace(site, listed_starts=(site.named("Bay"),))
    stops = Stop(site.named("Out"), dwell=15), Stop(site.named("In"))
    sim = shift(site, Task("0", 0, stops))
    while not in_the_car(sim):
        sim.step()
        assert "lift" not in sim.server.status.robot("robot_0").activity


@pytest.mark.parametrize("failure", ["jammed", "silent"])
def test_a_lift_that_fails_is_an_alert_and_the_other_is_used(shift, failure):
    site = two_levels(lifts=2, robots=1)
    sim = shift(site, order(site, 0, "In", "Out"), door_timeout=5)
    getattr(sim.doors, failure).update(["L0/Low0", "L0/High0"])
    until_state(sim, TaskState.DELIVERED)
    assert "High1" in sim.conclude().trace["robots"][0]["cells"]
    assert sim.server.status.alerts() == ["the lift L0 does not open; robots go round"]
    getattr(sim.doors, failure).clear()
    until(sim, lambda: not sim.server.status.alerts())


def test_a_robot_in_a_lift_that_sticks_waits_with_an_alert_across_a_restart(shift):
    site = two_levels(robots=1)
    sim = shift(site, order(site, 0, "In", "Out"), door_timeout=5)
    until(sim, lambda: sim.doors.is_travelling("L0/High0"))
    sim.doors.jammed.update(site.landings)
    wait(sim, 15)
    sim.start_server()
    wait(sim, 30)
    assert in_the_car(sim) == ["robot_0"]
    assert "the lift L0 does not open; robots go round" in sim.server.status.alerts()
    sim.doors.jammed.clear()
    until_state(sim, TaskState.DELIVERED)


def test_a_task_that_is_cancelled_during_the_ride_takes_its_load_back_down(shift):
    site = two_levels(robots=1)
    sim = shift(site, order(site, 0, "In", "Out"))
    until(sim, lambda: sim.doors.is_travelling("L0/High0"))
    sim.server.cancel("0")
    until_state(sim, TaskState.CANCELLED)
    assert sim.robots.levels() == {"robot_0": "ground"}


@pytest.mark.parametrize("failure", ["jammed", "silent"])
def test_a_lift_with_one_broken_landing_is_given_up_for_the_other_lift(shift, failure):
    site = two_levels(lifts=2, robots=1)
    sim = shift(site, order(site, 0, "In", "Out"), door_timeout=5)
    getattr(sim.doors, failure).add("L0/High0")
    until_state(sim, TaskState.DELIVERED)
    assert [notice for notice in sim.notices if "lift" in notice] == [
        "the lift L0 does not open; robots go round"
    ]
    getattr(sim.doors, failure).clear()
    until(sim, lambda: not sim.server.status.alerts())


def test_a_robot_does_not_drive_out_of_a_car_that_has_shut_again(shift):
    site = two_levels(robots=1)
    sim = shift(site, order(site, 0, "In", "Out"))
    until(sim, lambda: robot(sim).rear and robot(sim).released_cells[0] == site.named("High0"))
    sim.doors.jammed.add("L0/High0")
    sim.server.hear_door(sim.doors.slam("L0/High0"))
    wait(sim, 5)
    assert in_the_car(sim) == ["robot_0"]
    assert "the lift L0" in sim.server.status.robot("robot_0").activity
    sim.doors.jammed.clear()


def test_a_stranger_in_the_car_keeps_robots_out_of_it_on_every_level(shift):
    nodes = {"P": (-2, 0, "start"), "In": (0, 0, "task"), "Out": (0, 0, "task", "level: Up")}
    nodes |= {"Low": (4, 4), "High": (4, 4, "level: Up"), "Top": (4, 4, "level: Roof")}
    lift = "lifts: {L: {nodes: [Top, Low, High], seconds: 3}}"
    site = roadmap(nodes, "P-In In-Low Out-High", lift)
    sim = shift(site, order(site, 0, "In", "Out"))
    with pytest.raises(Refused):
        sim.server.hear_driver(Progress("stranger", 0, 0, 0, Pose(4, 4), 0.0, level="Roof"))
    assert not sim.run_until(lambda: in_the_car(sim), 20)
    with pytest.raises(Refused):
        sim.server.hear_driver(Progress("stranger", 0, 0, 0, Pose(9, 9), 1.0, level="Roof"))


def test_the_status_calls_a_lift_a_lift():
    conditions = {"gate": "open", "L0/Low0": "opening", "L0/High0": "stuck"}
    assert list(doors_in_words(two_levels(), conditions)) == [
        "The door gate is open.",
        "The lift L0 is opening at Low0.",
    ]
