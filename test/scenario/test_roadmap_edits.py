"""What an edit of a roadmap must keep: closures, obstacles, and the distance between robots."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.storage.database import MapRefused
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.task import TaskState
from support.live import robot, until, until_state, wait
from support.roadmaps import order, roadmap, two_levels


def edit(sim, layout):
    sim.edit_floor(replace(sim.scenario, warehouse=layout, tasks=()))


def submit(sim, *nodes, name="0", **more):
    task = order(sim.scenario.warehouse, name, *nodes, release=sim.server.planning.now)
    sim.server.submit(replace(task, **more))


def aisle(length):
    """The short way from A to B is straight, and the long way passes E."""
    nodes = {"P": (-2, 0, "start"), "A": (0, 0, "task"), "B": (length, 0, "task"), "E": (5, 6)}
    return roadmap(nodes, "P-A A-B A-E E-B")


@pytest.mark.parametrize("obstacle", ["closure", "silent robot"])
def test_an_obstacle_on_an_edge_stays_when_the_edge_gets_longer(shift, obstacle):
    sim = shift(site := aisle(10))
    if obstacle == "closure":
        sim.server.commands.set_closed([site.cell_under(Pose(5, 0))], True)
    else:
        with pytest.raises(Refused):
            sim.server.hear_driver(Progress("stranger", 0, 0, 0, Pose(5, 0), 0.0))
    edit(sim, aisle(10.4))
    submit(sim, "A", "B")
    until_state(sim, TaskState.DELIVERED)
    assert "E" in sim.conclude().trace["robots"][0]["cells"]


def test_an_edit_that_takes_away_the_lift_in_which_a_robot_rides_is_refused(shift):
    site = two_levels(lifts=2, robots=1)
    sim = shift(site, order(site, 0, "In", "Out"))
    until(sim, lambda: sim.doors.is_travelling("L0/High0"))
    with pytest.raises(MapRefused, match="robot_0 holds Low0"):
        edit(sim, replace(site, lifts={"L1": site.lifts["L1"]}))


@pytest.mark.parametrize("change", [{"whole_edges": True}, {"lane_width": 1.3}])
def test_the_trace_is_sound_after_an_edit_that_changes_the_cells(shift, change):
    site = aisle(10)
    sim = shift(site, order(site, 0, "A", "B"))
    until_state(sim, TaskState.DELIVERED)
    until(sim, lambda: sim.server.at_rest)
    edit(sim, replace(site, **change))
    submit(sim, "B", "A", name="1")
    until_state(sim, TaskState.DELIVERED, "1")


def test_a_new_block_joins_one_robots_place_with_a_node_that_another_has_passed(shift):
    nodes = {"In": (0, 3, "start"), "P1": (-4, 0, "start"), "P2": (-4, -3, "start")}
    nodes |= {"A": (-2, 0), "M": (0, 0), "B": (3, 0, "task"), "C": (0, -3, "task")}
    edges = "In-A P1-A P2-A A-M M-B M-C"
    site = roadmap(nodes | {"Far": (-2, 9, "parking")}, edges + " A-Far")
    sim = shift(site, replace(order(site, 0, "P1", "B"), robot="robot_1"))
    until_state(sim, TaskState.DELIVERED)
    until(sim, lambda: sim.server.at_rest)
    edit(sim, site := replace(site, blocks={"Block": ((0, 0), (4, 4))}))
    wait(sim, 1)
    submit(sim, "In", "Far", name="1", robot="robot_0")
    wait(sim, 1)
    submit(sim, "P2", "C", name="2", robot="robot_2")
    for _ in range(200):
        sim.step()
        assert not {0, 4} <= {*robot(sim, 0).released_cells, *robot(sim, 2).released_cells}
    assert sim.run_until(lambda: sim.server.finished, 60)


def test_the_trace_is_sound_after_a_new_door_cuts_a_short_edge_in_two(shift):
    site = aisle(1.2)
    sim = shift(site, order(site, 0, "A", "B"))
    until_state(sim, TaskState.DELIVERED)
    until(sim, lambda: sim.server.at_rest)
    edges = (e._replace(door="Gate") if {*e[:2]} == {1, 2} else e for e in site.edges)
    edit(sim, replace(site, edges=tuple(edges)))
    assert sim.conclude().problems == []
