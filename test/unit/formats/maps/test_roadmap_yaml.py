"""Format 2 of the warehouse file."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml, write_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Lift
from mapd_coordinator.model.roadmap.generated import random_roadmap
from mapd_coordinator.model.roadmap.graph import Edge
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from support import layouts, map_file
from support.free_layouts import FORMAT_2


def as_an_agent_reads_it(roadmap):
    findings = Findings()
    found = read_warehouse_yaml(Document(write_warehouse_yaml(roadmap), Path("info"), findings))
    assert findings == Findings()
    return found


def test_every_key_is_read(read):
    floor = read(FORMAT_2, robot_radius=0.4)
    assert (floor.node_marks, floor.lane_width) == ("p.e..e", 1.0)
    assert set(floor.levels) == {"ground", "Upper"}
    assert floor.edges[:5] == (
        Edge(0, 1, id="out", empty_only=True),
        Edge(1, 0, id="home", empty_only=True),
        Edge(1, 2, ((3.4, 2.5),), door="Gate"),
        Edge(2, 1, ((3.4, 2.5),), door="Gate"),
        Edge(1, 3, max_speed=0.5),
    )
    assert (floor.lifts, floor.blocks) == ({"Lift": Lift((3, 4), 12)}, {"Yard": ((2, 2), (1, 3))})
    assert floor.station_work["Dock 1"].pick_parameters == '{"height":0.8}'


@pytest.mark.parametrize("seed", range(25))
def test_an_agent_gets_the_same_cells_and_moves(seed):
    chance = random.Random(seed)
    roadmap = random_roadmap(chance, 3)
    if seed % 2:
        roadmap = replace(roadmap, edges=tuple(chance.sample(roadmap.edges, len(roadmap.edges))))
    found = as_an_agent_reads_it(roadmap)
    assert found == roadmap
    assert found.exits.tolist() == roadmap.exits.tolist()


@pytest.mark.parametrize(
    "name",
    ["007", "1e3", "null", "no", "a: b", "#1", "[x]", 'a"b\\', "倉庫 😀", "a\u2028b", "a\x85 b"],
)
def test_any_name_reads_back(read, name):
    floor = read(FORMAT_2)
    nodes = (floor.nodes[0]._replace(id=name), *floor.nodes[1:])
    floor = replace(floor, nodes=nodes, stations=floor.stations | {name: 2})
    assert as_an_agent_reads_it(floor) == floor


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("to: B, empty", "to: Z, empty", "site:10: an edge names 'Z', which is not a node"),
        ("{at: [3.2, 1.1]}", "{}", "site:4: node 'B' needs its position"),
        ("[3.2, 1.1]", "[3.2, .nan]", "site:4: node 'B' '.nan' is not a number"),
        ("[3.2, 1.1]", "[3.2, 9e7]", "m from 'A' to 'B', and the limit is 5,000 m"),
        ("Car0: {at: [6.0,", "Car0: {at: [3000,", "blocks are too large"),
        ("from: Car1, to: U", "from: Car0, to: U", "'Car0' to 'U' joins two levels; use a lift"),
        ("max_speed: 0.5", "max_speed: 0", "site:12: max_speed is in metres a second"),
        ("max_speed", "max_sped", "did you mean 'max_speed'"),
        ("[Car0, Car1]", "[Car0]", "lift 'Lift' has 'Car0', and needs one node on each"),
        (", seconds: 12", "", "needs its `nodes`, and the `seconds`"),
        ("[B, Car0]]", "[A, Car0]]", "names an edge between 'A' and 'Car0', and there is none"),
        ("[6.0, 1.0]}", "[6.0, 1.0], charger: true}", "'Car0' is parking in a door or a lift"),
        ("{height: 0.8}", "7", "site:14: pick_parameters must be of the form"),
        ("format: 2", "format: 3", "reads formats 1 and 2"),
    ],
)
def test_a_mistake_is_named(check, old, new, words):
    code, errors = check(FORMAT_2.replace(old, new))
    assert (code, words in errors) == (2, True), errors


def test_lanes_that_are_narrower_than_the_robot_get_a_warning(check):
    assert "lanes are 0.5 m wide, and a robot" in check(FORMAT_2 + "lane_width: 0.5\n")[1]


def test_convert_makes_a_roadmap_of_a_grid_or_a_lattice(mapd, read, tmp_path):
    floor = map_file(tmp_path, "r.e .@e", "node_ids: {QR: [1, 0]}\n")
    roadmap = read(mapd("map", "convert", floor, "--roadmap")[1])
    assert [node.id for node in roadmap.nodes] == ["0_0", "QR", "2_0", "0_1", "2_1"]
    assert (roadmap.centre(1), roadmap.starts, len(roadmap.edges)) == ((1.5, 1.5), (0,), 8)
    (plant := tmp_path / "plant.xml").write_text(layouts.opentcs())
    out = tmp_path / "o.json"
    assert mapd("map", "convert", plant, "--roadmap", "-o", out)[0] == 0
    roadmap = read(out.read_text())
    assert isinstance(roadmap, Roadmap)
    assert {edge.max_speed for edge in roadmap.edges} == {1.0}


def test_show_lists_a_roadmap_and_optimize_refuses_it(mapd, tmp_path):
    (path := tmp_path / "site.yaml").write_text(FORMAT_2)
    (tasks := tmp_path / "t.csv").write_text("release,pickup,delivery\n0,Dock 1,Dock 1\n")
    assert ". B (3.2, 1.1) on ground -> A, C, Car0\n" in mapd("map", "show", path)[1]
    code, _, errors = mapd("map", "optimize", path, "--tasks", tasks, "-o", tmp_path / "o.yaml")
    assert (code, "works only on grids" in errors) == (2, True), errors


def test_parking_on_stations_does_not_move_the_fleet_to_another_part(read):
    floor = read(
        "nodes: {H: [0, 0], A: [3, 0], B: [0, 3], C: [-3, 0], X: [20, 0], Y: [23, 0]}\n"
        "edges: [{from: H, to: A}, {from: H, to: B}, {from: H, to: C}, {from: X, to: Y}]\n"
        "stations: {a: A, b: B, c: C, x: X, y: Y}\n",
        robots=2,
    )
    assert Floor(floor).parking.sum() == 2
