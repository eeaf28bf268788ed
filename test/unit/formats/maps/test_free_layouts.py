"""Other fleet managers' layouts that become roadmaps."""

import json
import math

import pytest
import yaml

from mapd_coordinator.formats.maps.layouts.lif_writer import write_lif
from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.polylines import bends, distance_to
from mapd_coordinator.model.route import Action
from support import layouts, shared
from support.free_layouts import (
    FORMATS,
    OPENTCS,
    PAIRS,
    PLACES,
    RMF_BUILDING,
    lif_site,
    lif_with_levels,
    route_graph,
)
from support.layouts import lif, lif_layout


def edge(floor, start, end):
    pair = floor.named(start), floor.named(end)
    return next((each for each in floor.edges if each[:2] == pair), None)


def line(floor, start, end):
    found = edge(floor, start, end)
    return [floor.centre(found.start), *found.through, floor.centre(found.end)]


def test_opentcs_paths_have_their_velocities_and_blocks(read):
    floor = read(OPENTCS)
    assert (edge(floor, "A", "B").max_speed, edge(floor, "B", "A").max_speed) == (0.8, 0.3)
    assert edge(floor, "A", "D") is None
    assert (floor.node_marks, floor.stations, floor.blocks) == (
        "p.ee",
        {"In": 2, "Out": 3},
        {"Yard": ((1, 2), (3, 3))},
    )


@pytest.mark.parametrize(
    ("kind", "controls", "passes"),
    [
        ("BEZIER", [(400, 0), (400, 0)], (7.5, 0.5)),
        ("BEZIER_3", [(250, 0), (250, -25), (250, -50), (250, -75), (350, -100)], (5, 2)),
        ("POLYPATH", [(200, -100)], (4, 4)),
        ("DIRECT", [(400, 0), (400, 0)], (6, 2)),
        ("ELBOW", [], (6, 2)),
    ],
)
@pytest.mark.parametrize("version", ["0.0.2", "7"])
def test_an_opentcs_curve_is_as_drawn_at_the_layouts_scale(read, kind, controls, passes, version):
    head, rest = OPENTCS.split("<pathLayout")
    tail = rest.partition("</pathLayout>")[2]
    points = "".join(f'<controlPoint x="{x}" y="{y}"/>' for x, y in controls)
    text = f'{head}<pathLayout connectionType="{kind}">{points}</pathLayout>{tail}'
    if version == "0.0.2":
        listed = ";".join(f"{x},{y}" for x, y in controls)
        text = head + tail.replace(
            '"40.0"/>',
            '"40.0"><modelLayoutElement visualizedObjectName="BC">'
            f'<property name="CONN_TYPE" value="{kind}"/>'
            f'<property name="CONTROL_POINTS" value="{listed}"/>'
            "</modelLayoutElement></visualLayout>",
        )
    way = line(floor := read(text), "B", "C")
    assert distance_to(way, *passes) < 0.015
    assert way == line(floor, "C", "B")[::-1]
    assert kind == "POLYPATH" or max(bends(way), default=0) <= math.radians(10)


def test_an_opentcs_curve_keeps_its_shape_where_the_drawing_is_shifted(read):
    text = OPENTCS.replace('x="400" y="0"', 'x="450" y="0"')
    for x, y in ((4000, 0), (8000, 4000)):
        at = f'positionX="{x}" positionY="{y}"'
        text = text.replace(
            f"{at}/>", f'{at}><pointLayout positionX="{x + 1000}" positionY="{y}"/></point>'
        )
    assert distance_to(line(read(text), "B", "C"), 7.5, 0.5) < 0.015


def test_an_rmf_building_has_all_its_levels_placed_by_fiducials(read):
    floor = read(RMF_BUILDING, findings := Findings())
    assert "graph '1' reaches furthest" in findings.warnings[0]
    assert floor.levels == ("L1", "L2")
    assert floor.centre(floor.stations["room"]) == pytest.approx((5, -3))
    assert [floor.name(cell) for cell in floor.lifts["Lift"].cells] == ["L1_2", "L2_0"]
    assert floor.node_marks == "c..ep.e"
    assert (edge(floor, "plug", "L1_1").max_speed, edge(floor, "shop", "plug")) == (0.4, None)
    assert (edge(floor, "shop", "L1_1").door, floor.blocks) == ("gate", {"lobby": ((1, 2),)})
    alone = read(RMF_BUILDING, part="L2")
    assert (alone.centre(alone.stations["room"]), alone.lifts) == (pytest.approx((5, -3)), {})


def test_an_rmf_graph_is_in_metres_without_a_building_name(read):
    assert read(layouts.rmf_graph().replace("building_name: hall", "")) == read(layouts.rmf_graph())


def test_an_rmf_graph_names_the_lift_at_a_vertex(read):
    level = {"vertices": [[0, 0, {"lift": "Cab"}], [3, 1, {}]], "lanes": [[0, 1, {}], [1, 0, {}]]}
    floor = read(yaml.safe_dump({"building_name": "b", "levels": {"L1": level, "L2": level}}))
    assert floor.lifts["Cab"].cells == (0, 2)


def test_an_rmf_building_in_degrees_is_read_in_metres(read):
    vertices = [[10, 60, 0, "a"], [10.001, 60, 0, "b"], [10.001, 60.00007, 0, "c"]]
    level = {"vertices": vertices, "lanes": [[0, 1, {}], [1, 2, {}], [2, 0, {}]]}
    floor = read(yaml.safe_dump({"coordinate_system": "wgs84", "levels": {"L1": level}}))
    assert floor.centre(2) == pytest.approx((55.80, 7.80), abs=0.01)


def test_lif_trajectories_levels_and_lifts(read):
    floor = read(lif_with_levels())
    arc = line(floor, "B", "C")
    assert [math.dist(point, (4, 3)) for point in arc] == pytest.approx([3] * len(arc), abs=1e-3)
    assert 0 < max(bends(arc)) <= math.radians(10)
    assert (edge(floor, "B", "C").max_speed, floor.levels) == (0.6, ("map", "upper"))
    assert [floor.name(cell) for cell in floor.lifts["Lift C"].cells] == ["C", "U"]
    assert [node.id for node in read(lif_with_levels(), part="upper", as_roadmap=True).nodes] == [
        "U",
        "V",
    ]


def test_only_empty_robots_use_lif_edges_for_empty_vehicles(read):
    layout = lif_layout()
    for each in layout["edges"]:
        if "plug" in each["edgeId"]:
            each["vehicleTypeEdgeProperties"][0]["loadRestriction"] = {"loaded": False}
    floor = Floor(roadmap := read(lif(layout)))
    assert floor.chargers == [roadmap.named("plug")]
    assert not floor.for_loads[roadmap.named("plug")]


def test_vehicle_types_that_share_no_edge(read):
    layout = lif_site()
    for entry in layout["nodes"]:
        entry["vehicleTypeNodeProperties"].append({"vehicleTypeId": "fork"})
    layout["edges"][0]["vehicleTypeEdgeProperties"] = [{"vehicleTypeId": "fork"}]
    assert len(read(lif(layout), findings := Findings()).edges) == 5
    assert "it is read for 'tug'" in findings.warnings[0]


@pytest.mark.parametrize("as_roadmap", [False, True])
def test_lif_parameters_are_kept_for_pick_and_drop_apart(read, as_roadmap):
    layout = layouts.lif_with_parameters()
    floor = read(lif(layout), as_roadmap=as_roadmap)
    work = floor.station_work["Dock 1"]
    assert json.loads(work.parameters_for(Action.PICK)) == {"height": "1.2", "loadType": "EPAL"}
    assert json.loads(work.parameters_for(Action.DROP)) == {"height": "0.8"}
    assert work.parameters_for(Action.VISIT) == ""
    text = write_lif(floor, "hall")
    assert read(write_warehouse_yaml(floor)) == floor == read(text)
    edited = read(text.replace('"value":"0.8"', '"value":"0.9"'))
    assert edited.station_work["Dock 1"].drop_parameters == '{"height":"0.9"}'
    del layout["stations"][0]
    assert read(lif(layout), as_roadmap=as_roadmap).station_work == {"QR-00": work}


def test_a_theta_that_is_no_number_is_left_out(check):
    layout = lif_site()
    layout["nodes"][2]["vehicleTypeNodeProperties"][0]["theta"] = "None"
    code, warnings = check(lif(layout))
    assert (code, "no number: 'C'" in warnings) == (0, True)


@pytest.mark.parametrize(
    ("metadata", "speed"),
    [
        ({}, 0),
        ({"abs_speed_limit": 0.5}, 0.5),
        ({"speed_limit": 50}, 0.85),
        ({"speed_limit": 1}, 0),
    ],
)
def test_a_nav2_route_graph(read, metadata, speed):
    floor = read(route_graph(pairs=[*PAIRS, "AD"], **metadata))
    assert {node.id: node[1:3] for node in floor.nodes} == PLACES
    assert (edge(floor, "A", "D").id, edge(floor, "D", "A")) == ("106", None)
    assert edge(floor, "A", "D").max_speed == pytest.approx(speed)


def as_format_2(places, pairs):
    nodes = "".join(f"  {name}: {list(at)}\n" for name, at in places)
    edges = "".join(f"  - {{from: {a}, to: {b}, one_way: true}}\n" for a, b in pairs)
    return f"nodes:\n{nodes}edges:\n{edges}"


def as_lif(places, pairs):
    nodes = [lif_site({name: at})["nodes"][0] for name, at in places]
    return lif(lif_site(pairs=pairs) | {"nodes": nodes})


def as_opentcs(places, pairs):
    points = (f'<point name="{n}" xPosition="{x}e3" yPosition="{y}e3"/>' for n, (x, y) in places)
    paths = (f'<path name="{a}{b}" sourcePoint="{a}" destinationPoint="{b}"/>' for a, b in pairs)
    return f'<model name="m">{"".join((*points, *paths))}</model>'


def as_rmf(places, pairs):
    number = {name: n for n, (name, _) in reversed(list(enumerate(places)))}
    lanes = [[number[a], number[b], {}] for a, b in pairs] + [[len(places) - 1, 0, {}]]
    vertices = [[*at, {"name": name}] for name, at in places]
    return yaml.safe_dump({"levels": {"L1": {"vertices": vertices, "lanes": lanes}}})


@pytest.mark.parametrize("write", [as_format_2, as_lif, as_opentcs, as_rmf, route_graph])
@pytest.mark.parametrize(
    ("places", "pairs", "words"),
    [
        ([("X", (20, 1)), ("Y", (23, 2))], ["XY", "YX"], "main part of the map to 'X', 'Y'"),
        ([("X", (20, 1))], [], "'X'"),
        ([("X", PLACES["C"])], ["XC", "CX"], "between 'C' and 'X' has no length"),
        ([], ["CC"], "'C'"),
        ([("C", (9, 9))], [], "'C' is given twice"),
    ],
    ids=["disconnected", "stray", "no length", "loop", "duplicate"],
)
def test_a_flaw_is_named_in_every_format(check, write, places, pairs, words):
    code, messages = check(write([*PLACES.items(), *places], PAIRS + pairs))
    if write is as_rmf:
        words = words.replace("'C' is given twice", "get none: 'C'")
    assert code == (2 if "twice" in words else 0), messages
    assert any(words in each for each in messages.splitlines() if "also park" not in each)


def test_a_flaw_is_named_in_a_layout_that_stays_a_grid(read):
    places = layouts.metres(layouts.POINTS | {"island": (0, 4)})
    text = lif(lif_layout(places, [*layouts.EDGES, ("bay", "bay"), layouts.EDGES[0]]))
    assert read(text, findings := Findings()).width == 6
    for words in ("to 'island' and back", "itself are left out, at 'bay'", "id 'QR-00>QR-10'"):
        assert words in "\n".join(findings.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RMF_BUILDING.partition("  L2:")[0], "lift 'Lift' leads nowhere from vertex 'L1_2'"),
        (lif_with_levels().replace('"startNodeId": "U"', '"startNodeId": "V"'), "'C to U'"),
        (FORMATS["format_2"].replace("  - {from: Car1, to: U}\n", ""), "nowhere at 'Car1'"),
    ],
    ids=["rmf", "lif", "format 2"],
)
def test_a_lift_to_nowhere_is_named(check, text, words):
    assert words in check(text)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (route_graph(pairs=["AZ"]), "edge '100' names the node 'Z'"),
        (route_graph([("A", [1])]), "node 'A': needs coordinates"),
        (route_graph(pairs=[]), "a Nav2 route graph with no edges"),
        (lif_with_levels().replace("[0, 0, 0, 1,", "[0, 0, 2, 1,"), "'B>C'.*knots that do not"),
        (lif_with_levels().replace('"degree": 2', '"degree": 2.5'), "a whole degree"),
        (RMF_BUILDING + "reference_level_name: L9\n", "names the level 'L9'"),
        (OPENTCS.replace('"Out" type', '"In" type'), "'In' is given twice"),
    ],
    ids=range(7),
)
def test_bad_input_is_refused_with_its_place(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_roadmap_reads_back_the_same_from_yaml_and_lif(read, kind):
    floor = read(FORMATS[kind])
    assert read(write_warehouse_yaml(floor)) == floor == read(write_lif(floor, "hall"))


def test_lif_without_the_projects_note_has_the_same_ways(read):
    floor = read(lif_with_levels())
    written = json.loads(write_lif(floor, "hall"))
    del written["layouts"][0]["layoutDescription"]
    plain = read(json.dumps(written))
    assert (plain.nodes, plain.edges, plain.lifts) == (floor.nodes, floor.edges, floor.lifts)


@pytest.mark.parametrize(
    "name",
    [
        *("lif/kit.lif.json", "nav2-route/depot.geojson", "nav2-route/warehouse.geojson"),
        *("opentcs/Demo-01.xml", "opentcs/labmodel.xml", "opentcs/xxx.xml"),
        *(f"rmf/{n}.building.yaml" for n in ("airport_terminal", "clinic", "hotel", "triple_H")),
    ],
)
def test_a_public_site_has_room_for_three_robots_and_tasks_on_every_level(name):
    layout = read_map(shared(f"data/sites/{name}"), findings := Findings(), robots=3).warehouse
    floor = Floor(layout)
    assert (findings.errors, floor.parking.sum() >= 3) == ([], True)
    assert set(map(layout.level_of, floor.task_cells.nonzero()[0])) == set(layout.levels)
