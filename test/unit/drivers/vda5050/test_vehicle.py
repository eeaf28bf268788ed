"""The orders that one VDA 5050 vehicle gets, from paths and states made by hand."""

from mapd_coordinator.drivers.vda5050.orders import OrderWriter
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.drivers.vda5050.state import NodeState, VehicleState
from mapd_coordinator.drivers.vda5050.vehicle import Vehicle
from mapd_coordinator.model.layout import Pose
from support.paths import path


def node(place, sequence_id):
    return NodeState(f"{place[0] * 1000}_{place[1] * 1000}", sequence_id, True)


def orders(route, order_id, place, sequence_id, base=()):
    """What is sent to a vehicle that has just passed a place, with `base` still ahead."""
    vehicle = Vehicle("a", OrderWriter(Site(), 1.0, {}), 0.3)
    ahead = tuple(node(at, sequence_id + 2 * n) for n, at in enumerate(base, 1))
    last, pose = node(place, sequence_id), Pose(*place)
    vehicle.take(route)
    vehicle.hear(VehicleState(order_id, 0, last, ahead, {}, pose, False, "", ()), 0.0)
    return [
        [(entry["nodePosition"]["x"], entry["nodePosition"]["y"]) for entry in message["nodes"]]
        for topic, message in vehicle.update(0.0)
        if topic == "order"
    ]


def test_an_update_waits_until_the_rest_of_the_base_is_straight():
    places = [(0, 0), (1, 0), (1, 1), (1, 2), (1, 3)]
    route = path(places, released=4)
    assert orders(route, "mapd-1-0-0", places[0], 0, places[1:4]) == []
    assert orders(route, "mapd-1-0-0", places[1], 2, places[2:4]) == [places[3:]]


def test_an_order_does_not_come_back_to_the_vehicles_last_node():
    places = [(0, 0), (1, 0), (0, 0), (0, 1)]
    assert orders(path(places, released=1), "earlier", places[0], 4) == [places[:2]]


def report(route, order_id, last, pose, base=()):
    """What the fleet is told of a vehicle."""
    vehicle = Vehicle("a", OrderWriter(Site(), 1.0, {}), 0.3)
    vehicle.take(route)
    vehicle.hear(VehicleState(order_id, 0, last, base, {}, Pose(*pose), False, "", ()), 0.0)
    sent = vehicle.update(0.0)
    return vehicle.progress(0.0), [topic for topic, _ in sent]


def test_a_cell_is_left_only_when_the_position_says_so_too():
    route, last, base = path([(0, 0), (1, 0), (2, 0)], 2), node((1, 0), 2), (node((2, 0), 4),)
    rears = [report(route, "mapd-1-0-0", last, (x, 0), base)[0].rear for x in (0.7, 0.9)]
    assert rears == [0, 1]


def test_a_vehicle_that_stands_elsewhere_gets_no_order():
    progress, sent = report(path([(0, 0), (1, 0)], 1), "", node((0, 0), 0), (0, 0.5))
    assert (progress.route_id, "order" in sent) == (0, False)
    assert "it must stand at x=0.00 m, y=0.00 m" in progress.fault
