"""Fleets on roadmaps: passing, following, loads, closures and edits."""

import random
from dataclasses import replace

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.storage.database import MapRefused
from mapd_coordinator.fleet.storage.maintenance import contradictions
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.roadmap.generated import as_roadmap, random_roadmap
from mapd_coordinator.model.roadmap.graph import Edge
from mapd_coordinator.model.roadmap.parking import with_parking
from mapd_coordinator.model.scenario import Scenario, choose_starts, random_tasks
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.planning.policies.registry import BUILT_IN
from support import ROOT, scenario, sound_run
from support.live import record, robot, until, until_state, wait
from support.roadmaps import order, roadmap

AISLE = roadmap(
    {"P0": (-2, 2, "start"), "P1": (-2, -2, "start"), "A": (0, 0, "task"), "B": (30, 0)}
    | {"C": (32, 2, "task"), "D": (32, -2, "task"), "E": (15, 9)},
    "P0-A P1-A A-B B-C B-D A-E E-B",
)


def with_random_tasks(layout, robots, count=8, seed=0):
    floor = Floor(layout)
    return Scenario(
        layout, choose_starts(floor, robots, seed), random_tasks(floor, count, 0.3, seed)
    )


def driven(sim, number=0):
    return sim.conclude().trace["robots"][number]["cells"]


@pytest.mark.parametrize("policy", [*BUILT_IN, f"{ROOT}/examples/shortest_first.py:ShortestFirst"])
def test_every_policy_delivers_on_awkward_geometry(policy):
    for seed in range(3):
        sound_run(with_random_tasks(random_roadmap(random.Random(f"site {seed}"), 3), 3), policy)


@pytest.mark.parametrize("policy", ["cotp", "lookahead"])
def test_three_robots_work_on_a_one_way_loop_with_nowhere_to_pull_in(policy):
    nodes = {
        f"N{n}": (*at, *["task"] * (n % 2))
        for n, at in enumerate([(0, 0), (4, 0), (8, 0), (8, 5), (4, 5), (0, 5)])
    }
    loop = roadmap(nodes, " ".join(f"N{n}>N{(n + 1) % 6}" for n in range(6)))
    sound_run(with_random_tasks(with_parking(loop, 3).roadmap, 3), policy)


def test_a_turned_grid_takes_as_many_steps_as_the_grid():
    grid = kiva_floor(17, 9)
    runs = [api.simulate(with_random_tasks(each, 6, 60)) for each in (grid, as_roadmap(grid, 30))]
    straight, turned = (run.measures["service_time"] for run in runs)
    assert turned == pytest.approx(straight, rel=0.05)


def test_robots_follow_each_other_along_a_long_edge(shift):
    sim = shift(AISLE, order(AISLE, 0, "P0", "C"), order(AISLE, 1, "P1", "D"))
    until(
        sim, lambda: sum(3 < p.x < 27 and abs(p.y) < 0.2 for p in sim.robots.poses().values()) == 2
    )


def test_only_an_empty_robot_takes_an_edge_that_is_for_empty_robots(shift):
    edges = tuple(edge._replace(empty_only={*edge[:2]} == {2, 3}) for edge in AISLE.edges)
    site = replace(AISLE, edges=edges, listed_starts=(0,))
    sim = shift(site, order(site, 0, "C", "A"))
    until_state(sim, TaskState.PICKED_UP)
    assert "E" not in driven(sim)
    until_state(sim, TaskState.DELIVERED)
    assert "E" in driven(sim)


def test_a_closed_edge_is_driven_round(shift):
    sim = shift(AISLE, order(AISLE, 0, "A", "C"))
    sim.server.commands.set_closed(AISLE.cells.cells_of_edge[4][10:12], True)
    until_state(sim, TaskState.DELIVERED)
    assert "E" in driven(sim, int(record(sim).robot[-1]))


def test_a_restart_in_the_middle_of_an_edge_goes_on(shift):
    sim = shift(AISLE, order(AISLE, 0, "A", "C"))
    until_state(sim, TaskState.PICKED_UP)
    wait(sim, 6)
    assert sim.journal.warehouse()[0] == AISLE
    assert not list(contradictions(sim.journal.load(), *sim.journal.warehouse()))
    sim.start_server()
    until_state(sim, TaskState.DELIVERED)


def test_an_order_follows_its_node_when_an_edit_moves_and_renumbers_it(shift):
    sim = shift(replace(AISLE, listed_starts=(0,)), order(AISLE, 0, "A", "C"))
    until_state(sim, TaskState.PICKED_UP)
    wait(sim, 6)
    nodes = [node._replace(y=4) if node.id == "C" else node for node in AISLE.nodes]
    nodes.append(nodes[0]._replace(id="New", x=-5))
    edges = (Edge(0, 7), Edge(7, 0), *AISLE.edges)
    sim.edit_floor(
        replace(sim.scenario, warehouse=replace(AISLE, nodes=tuple(nodes), edges=edges), tasks=())
    )
    until_state(sim, TaskState.DELIVERED)
    assert sim.robots.poses()["robot_0"][:2] == pytest.approx((32, 4), abs=0.1)


def test_an_edit_that_takes_the_edge_from_under_a_robot_is_refused(shift):
    sim = shift(replace(AISLE, listed_starts=(0,)), order(AISLE, 0, "A", "C"))
    until(sim, lambda: robot(sim).anchor in AISLE.cells.cells_of_edge[4][8:-1])
    without = replace(AISLE, edges=tuple(e for e in AISLE.edges if {*e[:2]} != {2, 3}))
    with pytest.raises(MapRefused, match=r"robot_0 holds \(.* m from A to B\)"):
        sim.edit_floor(replace(sim.scenario, warehouse=without))


def test_a_node_between_two_doors_is_entered_only_when_both_are_open(shift):
    """With whole edges, the nodes at both ends of a door's edge are in that door."""
    nodes = {"P": (0, 0, "start"), "Hall": (4, 0), "A": (8, 0, "task"), "B": (8, 4, "task")}
    site = roadmap(nodes, "P-Hall Hall-A A-B", "whole_edges: true")
    doors = ["first", "first", "second", "second", "", ""]
    edges = tuple(edge._replace(door=door) for edge, door in zip(site.edges, doors, strict=True))
    sim = shift(replace(site, edges=edges), order(site, 0, "A", "B"))
    sim.doors.jammed.add("first")
    wait(sim, 15)
    assert sim.robots.poses()["robot_0"].x == 0
    sim.doors.jammed.clear()


@pytest.mark.parametrize(
    "gate", ["doors: {Gate: [Far]}", "lifts: {L: {nodes: [Far, Up], seconds: 2}}"]
)
def test_a_door_at_the_end_of_a_long_whole_edge_is_asked_to_open(shift, gate):
    nodes = {"P": (-2, 0, "start"), "A": (0, 0, "task"), "Far": (30, 0), "B": (32, 0, "task")}
    nodes |= {"Up": (30, 0, "level: Up")}
    site = roadmap(nodes, "P-A A-Far Far-B", f"whole_edges: true\n{gate}")
    sim = shift(site, order(site, 0, "A", "B"))
    assert sim.run_until(lambda: sim.server.finished, 90)


@pytest.mark.parametrize("policy", ["cotp", "tp", "tpts", "cotp-cbs", "lookahead"])
def test_an_order_between_two_parked_robots_is_delivered_when_no_stay_is_spare(policy):
    ends = {"C": (0, 2), "D": (-2, 0), "E": (0, -2), "F": (-1.5, -1.5)}
    nodes = {"H": (0, 0), "A": (2, 0), "B": (2, 0.7)} | {
        n: (*at, "start") for n, at in ends.items()
    }
    star = roadmap(nodes, "H-A H-B H-C H-D H-E H-F")
    sound_run(scenario(star, order(star, "0", "C", "F")), policy)
