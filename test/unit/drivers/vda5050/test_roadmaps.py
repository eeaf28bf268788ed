"""Orders on a roadmap with levels, for vehicles that are played by hand."""

import json

import pytest

from mapd_coordinator.deployment.description import Graph
from mapd_coordinator.drivers.vda5050.versions import KNOWN
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from support import schemas
from support.lone_robot import path_along
from support.two_levels import building, cells_via, options
from support.vda_by_hand import Site

THERE = "In", "B", "Car0", "Car1", "C", "Out"


class Building(Site):
    def __init__(self, folder, names, version="2.1.0", whole_edges=True, **parameters):
        self.layout = building(folder, whole_edges=whole_edges)
        self.route = path_along(self.layout, cells_via(self.layout, *names))
        super().__init__(self.route, version, vda_level_maps=["Ground=hall"], **parameters)
        self.master.take_layout(self.layout)

    def on(self, map_id, *place, **more):
        text = json.dumps(self.message(*place, **more)).replace('"map"', json.dumps(map_id))
        return self.say("state", json.loads(text))


@pytest.mark.parametrize("version", KNOWN)
def test_a_vehicle_gets_the_sites_nodes_and_is_set_on_the_new_map_after_a_ride(tmp_path, version):
    site = Building(tmp_path, THERE, version)
    (below,) = site.on("hall", 4.6, -0.5)
    site.take(site.route._replace(plan_id=2, reached=2, rear=2))
    in_car = site.on("hall", 6.6, 2.4, order=below, passed=2)
    assert in_car == ["initializePosition" if version == "3.0.0" else "initPosition"]
    told = {p["key"]: p["value"] for p in site.sent[-1][1]["actions"][0]["actionParameters"]}
    assert told == {"x": 0.4, "y": 1.5, "theta": 0, "mapId": "Upper", "lastNodeId": "Car1"}
    assert (site.progress().reached, site.progress().level) == (2, "Ground")
    (above,) = site.on("Upper", 0.4, 1.5, order=below, passed=2)
    assert (site.progress().rear, site.progress().level) == (3, "Upper")

    nodes = [(n["nodeId"], n["nodePosition"]["mapId"]) for o in (below, above) for n in o["nodes"]]
    assert nodes == list(zip(THERE, ["hall"] * 3 + ["Upper"] * 3, strict=True))
    assert below["edges"][0]["maximumSpeed" if version == "3.0.0" else "maxSpeed"] == 0.6
    straight, arc = above["edges"]
    assert ("trajectory" in straight, arc["edgeId"]) == (False, "arc")
    knots, points = arc["trajectory"]["knotVector"], arc["trajectory"]["controlPoints"]
    assert (len(points), len(knots), knots[:2], knots[-2:]) == (7, 9, [0, 0], [1, 1])
    for topic, message in site.sent:
        schemas.check_schema(topic.rpartition("/")[2], message)


def test_a_vehicle_that_stays_on_its_old_map_becomes_faulty(tmp_path):
    site = Building(tmp_path, THERE[2:])
    site.on("hall", 6.6, 2.4)
    site.time += 16
    assert site.on("hall", 6.6, 2.4) == ["initPosition", "startPause"]
    assert "the lift Lift has brought it to x=0.40 m" in site.progress().fault


def test_between_two_nodes_an_order_starts_at_the_node_behind(tmp_path):
    (order,) = Building(tmp_path, ("A", "B")).on("hall", 3.6, 1.5)
    assert [node["nodeId"] for node in order["nodes"]] == ["A", "B"]
    assert order["nodes"][0]["nodePosition"]["allowedDeviationXY"] == pytest.approx(2.05)


def test_a_node_that_is_reported_early_frees_nothing(tmp_path):
    site = Building(tmp_path, ("A", "B", "In"))
    (order,) = site.on("hall", 1.6, 1.5)
    rears = []
    for x in (4.3, 4.55):
        site.on("hall", x, 1.5, order=order, passed=1)
        rears.append(site.progress().rear)
    assert rears == [0, 1]


def test_a_path_that_stops_between_nodes_is_refused(tmp_path):
    site = Building(tmp_path, ("A", "B"), whole_edges=False)
    assert site.on("hall", 1.6, 1.5) == ["startPause"]
    assert "set whole_edges for the server" in site.progress().fault


def test_a_free_vehicle_gets_points_between_nodes_but_no_id_for_part_of_an_edge(tmp_path):
    site = Building(tmp_path, ("A", "B"), whole_edges=False, vda_free_navigation=True)
    (order,) = site.on("hall", 1.6, 1.5)
    assert [node["nodeId"] for node in order["nodes"]] == ["A", "2600_1500", "3600_1500", "B"]
    assert "ab" not in [edge["edgeId"] for edge in order["edges"]]


@pytest.mark.parametrize("is_free", [False, True])
def test_a_vehicle_that_takes_no_trajectory_must_know_the_curve(tmp_path, is_free):
    site = Building(tmp_path, ("C", "Out"), vda_free_navigation=is_free)
    optional = [{"parameter": "order.edges.maxSpeed", "support": "SUPPORTED"}]
    site.say("factsheet", {"protocolFeatures": {"optionalParameters": optional}})
    (sent,) = site.on("Upper", 2.4, 1.5)
    assert ("takes no trajectory" in site.progress().fault) == is_free
    assert sent == "startPause" if is_free else "trajectory" not in sent["edges"][0]


def test_a_map_of_no_level_is_a_fault(tmp_path):
    site = Building(tmp_path, ("A", "B"))
    site.on("cellar", 1.6, 1.5)
    assert "'cellar', and the levels' maps are 'hall', 'Upper'" in site.progress().fault


def loaded(folder, **given):
    given["map"] = options(folder)[1]
    graph = Graph(given, driver="vda5050", scratch=folder, namespace=folder.name)
    return graph.load(Findings()).warehouse


def test_a_fleet_of_vehicles_keeps_edges_whole_unless_they_navigate_freely(tmp_path):
    assert loaded(tmp_path).whole_edges
    assert not loaded(tmp_path, vda_free_navigation=True).whole_edges


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"whole_edges": False}, "stops robots between the roadmap's nodes"),
        ({"vda_level_maps": ["Roof=r"]}, "the map has no level 'Roof'"),
        ({"vda_level_maps": ["Ground=Upper"]}, "'Ground' and 'Upper' have one mapId"),
    ],
)
def test_a_fleet_that_its_vehicles_cannot_drive_in_does_not_start(tmp_path, given, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, **given)


def test_two_whole_edges_between_the_same_nodes_have_no_cell_between_and_each_its_conflicts():
    nodes = Node("A", 0, 0), Node("B", 6, 0), Node("Near the curve", 3, 2.5)
    roadmap = Roadmap(nodes, (Edge(0, 1), Edge(1, 0, ((3, 2),))), whole_edges=True)
    assert (roadmap.size, roadmap.way(1, 0).through) == (3, ((3, 2),))
    assert 2 in roadmap.near
