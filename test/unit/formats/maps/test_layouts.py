"""LIF, openTCS and Open-RMF layouts."""

import cmath
import json
import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mapd_coordinator import api
from mapd_coordinator.formats.maps.layouts.lif_writer import write_lif
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.model.work import StationWork
from support import layouts, scenario, shared, sound_run
from support.layouts import EDGES, FORMATS, POINTS, lif, lif_layout, metres


def edges_of(floor, places):
    """By the names of the nodes that are at the cells' centres."""
    names = {floor.cell_under(Pose(*at)): name for name, at in places.items()}
    return {
        (names[c], names[to]) for c, row in enumerate(floor.exits.tolist()) for to in row if to >= 0
    }


@pytest.mark.parametrize("kind", FORMATS)
def test_a_layout_becomes_the_grid_with_its_edges_and_no_others(read, kind):
    floor = read(FORMATS[kind]())
    assert floor.grid == ("@...ec", "@....@", "pe...@")
    assert (floor.cell_size, floor.origin) == (1.2, pytest.approx((8.2, -3.6, 0)))
    assert {name: floor.xy(cell) for name, cell in floor.stations.items()} == {
        "Dock 1": (1, 2),
        "Pack": (4, 0),
    }
    assert edges_of(floor, metres()) == set(EDGES)
    assert floor.one_way == dict.fromkeys(range(7, 11), ">")
    assert floor.node_ids[floor.stations["Pack"]] == ("Pack" if "rmf" in kind else "QR-32")
    assert read(write_warehouse_yaml(floor)) == floor == read(write_lif(floor, "hall"))


@pytest.mark.parametrize("policy", ["cotp", "lookahead", "central"])
def test_no_robot_drives_an_edge_that_the_file_does_not_have(read, policy):
    floor = replace(read(lif()), tasks_anywhere=True, listed_starts=(12, 5))
    chance, inner = random.Random(0), [(x, y) for x in range(1, 5) for y in range(3)]
    trace = sound_run(scenario(floor, *(chance.sample(inner, 2) for _ in range(40))), policy).trace
    for robot in trace["robots"]:
        names = [floor.node_ids[floor.cell(*at)] for at in robot["cells"]]
        assert {move for move in pairwise(names) if move[0] != move[1]} <= set(EDGES)
    cheat = trace | {"robots": [{"id": "a", "cells": [[2, 0], [2, 1]]}], "tasks": []}
    assert "where there is no edge" in api.check_trace(cheat)[0]


@pytest.mark.parametrize("seed", range(20))
def test_a_lattice_that_is_turned_and_surveyed_roughly(read, seed):
    chance = random.Random(seed)
    step = cmath.rect(chance.uniform(0.8, 3), chance.uniform(-math.pi, math.pi))
    corner, noise = complex(chance.uniform(-500, 500), 77), chance.choice((0, 0.005))
    points = {(x, y): corner + step * complex(x, y) for x in range(40) for y in range(3)}
    places = {
        f"{x} {y}": (p.real + chance.uniform(-noise, noise), p.imag) for (x, y), p in points.items()
    }
    pairs = [
        (f"{x} {y}", f"{x + dx} {y + dy}")
        for x, y in points
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))
    ]
    edges = [pair for pair in pairs if pair[1] in places and chance.random() < 0.8]
    floor = read(lif(lif_layout(places, edges) | {"stations": []}))
    assert edges_of(floor, places) == set(edges)
    assert (
        max(math.dist(floor.centre(c), places[name]) for c, name in floor.node_ids.items()) < 0.01
    )


def test_a_long_edge_gets_cells_and_keeps_its_way(read):
    places = metres(POINTS | {"far": (0, 5), "farther": (3, 5)})
    more = [("QR-02", "far"), ("far", "farther"), ("farther", "QR-32"), ("QR-00", "QR-30")]
    floor = read(lif(lif_layout(places, EDGES + more)), findings := Findings())
    assert floor.grid[:3] == ("@....@", "@.@@.@", "@.@@.@")
    assert floor.exits[floor.cell(1, 1)].tolist() == [-1, -1, -1, floor.cell(1, 0)]
    assert any("6 cells lie on edges" in warning for warning in findings.warnings)
    assert read(lif(), cell_size=0.6).width == 11


def curved():
    layout = lif_layout()
    points = [{"x": 10, "y": -3}, {"x": 10.6, "y": -4}, {"x": 11.2, "y": -3}]
    layout["edges"][0]["vehicleTypeEdgeProperties"][0]["trajectory"] = {"controlPoints": points}
    return layout


@pytest.mark.parametrize(
    "layout",
    [
        lif_layout(metres(POINTS | {"QR-00": (0.1, 0.13)})),
        lif_layout(edges=[*EDGES, ("QR-00", "QR-11")]),
        lif_layout(edges=[*EDGES, ("QR-10", "QR-12")]),
        lif_layout(metres(POINTS | {"twin": (1, 1)}), [*EDGES, ("twin", "QR-21")]),
        curved(),
        lif_layout(
            metres(POINTS | {"a": (0, 4), "b": (2, 4), "c": (1, 3), "d": (1, 5)}),
            [*EDGES, "ab", "cd"],
        ),
    ],
    ids=["off the lattice", "slanted", "over a node", "twins", "curved", "crossing"],
)
def test_what_fits_no_grid_becomes_a_roadmap_with_the_files_nodes_and_edges(read, layout):
    floor = read(lif(layout))
    assert [(node.id, node.x, node.y) for node in floor.nodes] == [
        (node["nodeId"], *map(pytest.approx, node["nodePosition"].values()))
        for node in layout["nodes"]
    ]
    assert {(edge.id, floor.name(edge.start), floor.name(edge.end)) for edge in floor.edges} == {
        (edge["edgeId"], edge["startNodeId"], edge["endNodeId"]) for edge in layout["edges"]
    }
    assert {name: floor.name(cell) for name, cell in floor.stations.items()} == layouts.STATIONS


def test_a_lattice_with_too_little_parking_as_a_grid_becomes_a_roadmap(read):
    assert isinstance(read(lif(), robots=2), Warehouse)
    assert Floor(read(lif(), robots=3)).parking.sum() == 3


@pytest.mark.parametrize("seed", range(12))
def test_any_floor_reads_back_the_same_from_lif(read, seed):
    chance = random.Random(seed)
    floor = read(write_warehouse_yaml(chance.choice((random_maze, random_kiva_floor))(chance)))
    tasks, free = ([c for c, m in enumerate("".join(floor.grid)) if m == mark] for mark in "e.")
    floor = replace(
        floor,
        cell_size=chance.choice((1.0, 0.7, 1 / 3)),
        origin=Pose(chance.uniform(-9, 9), 0.1, chance.choice((0, 2.5))),
        stations={"Parking deck": tasks[0], '倉庫 {"nodeId":': tasks[1]},
        station_work={"Parking deck": StationWork(0.5, '{"height":0.8}')},
        doors={"gate": (free[0],)},
    )
    assert read(write_lif(floor, "hall")) == floor


def test_a_makers_changes_to_a_floor_that_was_written_count(read):
    floor = api.load_warehouse()
    text = write_lif(floor, "hall").replace('"500_500"', '"code 1"')
    (layout,) = json.loads(text)["layouts"]
    del layout["edges"][0]
    changed = read(lif(layout))
    assert (changed.node_ids, changed.no_moves) == ({floor.cell(0, 20): "code 1"}, {(0, 1)})
    layout["stations"].append({"stationId": "new", "interactionNodeIds": ["code 1"]})
    assert read(lif(layout), findings := Findings()).stations == {"new": floor.cell(0, 20)}
    assert "has been edited" in findings.warnings[0]


def test_what_not_every_vehicle_may_use_is_left_out(read):
    layout = lif_layout()
    for entry in layout["nodes"] + layout["edges"][1:]:
        next(v for k, v in entry.items() if k.startswith("vehicleType")).append(
            {"vehicleTypeId": "fork"}
        )
    layout["edges"][1]["vehicleTypeEdgeProperties"][1]["loadRestriction"] = {"unloaded": False}
    assert edges_of(read(lif(layout)), metres()) == set(EDGES[2:])
    assert edges_of(read(lif(layout), part="tug"), metres()) == set(EDGES)
    with pytest.raises(InputError, match="has no part 'crane'; it has 'hall', 'fork', 'tug'"):
        read(lif(layout), part="crane")


def test_one_of_several_levels_is_chosen(read):
    upstairs = lif_layout({"x": (0, 0), "y": (1, 0)}, ["xy"])
    upstairs |= {"layoutId": "loft", "layoutLevelId": "1", "stations": []}
    graph = layouts.rmf_graph()
    two_levels = graph + "  L2:\n    lanes: [[0, 1]]\n    vertices: [[0, 0], [1, 0]]\n"
    for text, part, levels in (
        (lif(lif_layout() | {"layoutLevelId": "0"}, upstairs), "hall", ("0", "1")),
        (two_levels, "L1", ("L1", "L2")),
    ):
        assert read(text).levels == levels
        assert edges_of(read(text, part=part), metres()) == set(EDGES)


def test_a_lane_through_a_door(read):
    floor = read(layouts.rmf_graph().replace("{}", "{door_name: gate}", 2))
    assert list(map(floor.xy, floor.doors["gate"])) == [(2, 2), (1, 0), (2, 0)]


def test_parking_is_derived_where_the_edges_allow_it(read):
    layout = lif_layout()
    del layout["stations"][2:], layout["nodes"][-1]["vehicleTypeNodeProperties"][0]["actions"]
    floor = read(lif(layout), robots=2)
    assert (floor.grid[0][-2:], *floor.grid[1:]) == ("ep", "@....@", "pe...@")
    parked = replace(floor, listed_starts=tuple(np.flatnonzero(floor.marked("p")).tolist()))
    sound_run(scenario(parked, ((1, 2), (4, 0)), ((4, 0), (1, 2))))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE m [<!ENTITY a "b">]><model name="&a;"/>', "site:1: has a DOCTYPE"),
        ('<model name="&a;"/>', "undefined entity"),
        ('<model a="1">' + "<a>" * 200, "nested too deeply"),
        ('<svg width="1"/>', "not with an openTCS <model>"),
        ('<model>\n<point name="a" positionX="x" positionY="0"/></model>', "site:2: positionX 'x'"),
        ('{"layouts": ' + "[" * 100_000, "nested too deeply"),
        (lif(lif_layout(edges=[("bay", "nowhere")])), "names the node 'nowhere'"),
        ("levels: {L1: {vertices: [[0, 0]], lanes: [[0, 1]]}}", "site:1: needs the numbers of two"),
    ],
)
def test_a_damaged_layout_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("layout.lif.json", "a LIF layout"),
        ("plant.xml", "an openTCS plant model"),
        ("site.building.yaml", "an Open-RMF building"),
    ],
)
def test_a_foreign_file_is_named_for_what_it_is(mapd, name, words):
    errors = mapd("check", "--map", shared(f"cases/foreign-map-message/{name}"))[2]
    assert (f"is {words}" in errors, "unknown key" in errors) == (True, False)
