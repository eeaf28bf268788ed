"""A live fleet on a roadmap, as HTTP, the command line and rviz see it."""

import json
import math

import pytest
from visualization_msgs.msg import Marker, MarkerArray

from mapd_coordinator.web import schemas
from support.http import Api
from support.site import site_file

pytestmark = pytest.mark.slow


def started(fleet, **parameters):
    options = "--map", site_file(fleet.folder), "--task-count", 0, "--speedup", 10
    api = Api(fleet, *options, **parameters)
    api.status(lambda status: len(status["robots"]) == 2)
    return api


def test_nodes_are_places_over_http_and_on_the_command_line(fleet):
    api = started(fleet)
    floor = api.get("floor")
    assert schemas.Roadmap(**floor).stations == {"Dock 1": "Bay", "Packing": "C", "Store": "V"}
    assert (floor["levels"], floor["nodes"]["W"]) == (
        ["Ground", "Upper"],
        {"at": [5, 2], "level": "Upper"},
    )
    assert "Roadmap" in api.get("/openapi.json")["components"]["schemas"]

    closed = json.loads(fleet.mapd("area", "close", "W", "--json").output)
    assert closed == {"corner": "W", "opposite": "W", "closed": True}
    assert schemas.Status(**api.status(lambda status: status["closed"])).closed == ["W"]
    assert api("POST", "areas/open", {"corner": "Store", "opposite": "Rest"}).status_code == 200
    api.status(lambda status: not status["closed"])
    for area, words in (
        ({"corner": "Nowhere"}, "is not a station or a node"),
        ({"corner": [1, 1]}, "on a roadmap, name a station or a node"),
        ({"corner": "A", "opposite": [1, 1]}, "both corners by name"),
        ({"corner": 7}, "a node's id"),
    ):
        refusal = api("POST", "areas/close", area)
        assert (refusal.status_code, words in refusal.json()["detail"]) == (422, True)

    task = schemas.Task(**api.order("up", "Dock 1", "W", via=["7"]).json())
    assert (task.pickup, task.via, task.delivery) == ("Bay", ["7"], "W")
    status = api.status(lambda status: status["delivered"])
    (upstairs,) = [robot["robot"] for robot in status["robots"] if robot["level"] == "Upper"]
    fleet.mapd("robot", "send", upstairs, "Rest")
    api.status(lambda status: "Rest" in [robot["cell"] for robot in status["robots"]])


def drawn(array, group):
    """The x and y of a namespace's points."""
    markers = [m for m in array.markers if m.ns == group and m.action == Marker.ADD]
    return [
        (round(p.x, 3), round(-p.y if is_upside_down(m) else p.y, 3))
        for m in markers
        for p in m.points or [m.pose.position]
    ]


def is_upside_down(marker):
    return marker.pose.orientation.x == 1


def test_rviz_has_the_levels_side_by_side_and_reservations_along_the_curve(fleet):
    api = started(fleet)
    floors, routes = (fleet.listen(MarkerArray, f"markers/{n}") for n in ("floor", "reservations"))
    floor = fleet.until(lambda: floors)[-1]
    (ground, upper), lanes = drawn(floor, "lifts"), drawn(floor, "lanes")
    assert ground == (11.5, 7) and upper[0] > ground[0] + 13.5
    assert (8.121, 0.879) in lanes
    assert all(drawn(floor, group) for group in ("one_way", "doors", "chargers", "level_names"))
    api.order("up", "Packing", "Store")
    fleet.until(lambda: any((8.121, 0.879) in drawn(array, "released") for array in routes))
    for marker in (m for array in routes for m in array.markers if m.ns == "reserved"):
        ends = [(point.x, point.y) for point in marker.points]
        stride = 2 if marker.type == Marker.LINE_LIST else 1
        assert max(map(math.dist, ends[::stride], ends[1::stride])) < 1.6


def test_rviz_shows_only_the_chosen_level(fleet):
    api = started(fleet, rviz_level="Upper")
    floors, robots = (fleet.listen(MarkerArray, f"markers/{n}") for n in ("floor", "robots"))
    assert drawn(fleet.until(lambda: floors)[-1], "stations") == [(2, 7)]
    assert drawn(fleet.until(lambda: robots)[-1], "bodies") == []
    api("POST", "robots/robot_1/send", {"place": "Rest"})
    fleet.until(lambda: any(math.dist(at, (5, 0)) < 0.1 for at in drawn(robots[-1], "bodies")))
