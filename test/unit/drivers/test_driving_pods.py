"""Drivers with a pod. Cells are 1 m, and the pod is 0.9 m."""

import pytest

from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.route import Action
from support.paths import path
from support.vda_by_hand import Site

LINE = [(x, 0) for x in range(6)]
TRIP = {
    1: {"action": Action.PICK, "task": "trip", "pod": "shelf", "dwell": 1.0},
    2: {"pod": "shelf"},
    3: {"action": Action.VISIT, "task": "trip", "pod": "shelf", "dwell": 60.0},
    4: {"action": Action.DROP, "task": "trip", "pod": "shelf", "dwell": 1.0},
}


def trip(reached, released, work=TRIP, **more):
    marks = {"reached": reached, "rear": reached} | more
    return path(LINE, released, work, pod_size=0.9, **marks)


def tracked(route, *places, metres=0.03, **more):
    tracker = Tracker("a", 0.3, metres, 0.1, **more)
    tracker.take(route)
    for x in places:
        tracker.track(Pose(x, 0), 0.6)
    return tracker


def test_a_lift_is_work_with_the_pods_name_and_the_pod_is_carried_once_that_is_done():
    tracker = tracked(trip(0, 1), 0, 1, confirm_work=True)
    assert (tracker.awaited_work.pod, tracker.pod) == ("shelf", "")
    tracker.finish_work()
    assert tracker.pod == "shelf"


@pytest.mark.parametrize("metres", [0.03, 0.1], ids=["cmd_vel", "nav2"])
@pytest.mark.parametrize(("x", "rear"), [(1.94, 1), (1.98, 2)])
def test_a_cell_is_left_once_the_pod_has_left_it(metres, x, rear):
    assert tracked(trip(1, 3), 1, x, metres=metres).rear == rear


def test_after_the_set_down_only_the_robot_must_leave_the_cell():
    tracker = tracked(trip(4, 5), 4, 4.85)
    assert (tracker.pod, tracker.rear) == ("", 5)


@pytest.mark.parametrize(("x", "rear"), [(1.85, 1), (2.0, 2), (2.5, 2)])
def test_a_restarted_driver_knows_its_pod_and_the_cells_under_it(x, rear):
    assert tracked(trip(1, 3)).pod == "shelf"
    tracker = tracked(trip(1, 3), x)
    assert (tracker.pod, tracker.rear, tracker.fault) == ("shelf", rear, "")


@pytest.mark.parametrize("yaw", [None, 1.5], ids=["at work", "still turning"])
def test_a_picker_ends_a_visit_early(yaw):
    work = TRIP | {3: TRIP[3] | {"work_yaw": yaw}}
    tracker = tracked(trip(2, 3, work), 2, 3)
    assert tracker.reached == 2
    tracker.take(trip(3, 4, work))
    assert tracker.track(Pose(3, 0), 0.1).end.sequence == 4


def test_a_robot_waits_while_the_server_holds_its_report_back():
    work = TRIP | {3: TRIP[3] | {"dwell": 0.0}}
    tracker = tracked(trip(2, 3, work), 2, 3)
    tracker.take(trip(2, 3, work, rear=3))
    assert tracker.track(Pose(3, 0), 0.1) is None
    assert (tracker.reached, tracker.pod, tracker.fault) == (3, "shelf", "")


@pytest.mark.parametrize(("reached", "kind"), [(0, "pick"), (3, "drop")])
def test_a_vehicle_is_given_the_pod_as_its_load(reached, kind):
    (order,) = Site(trip(reached, reached + 1)).state(reached)
    (action,) = order["nodes"][-1]["actions"]
    assert action["actionType"] == kind
    assert {"key": "loadId", "value": "shelf"} in action["actionParameters"]


def test_a_vehicle_that_stops_as_far_off_as_it_may_has_its_pod_out_of_the_cell_before():
    site = Site(trip(1, 2))
    (order,) = site.state(1)
    site.state(1.9, 0, order, 1)
    assert site.progress().rear == 1
    site.state(2 - order["nodes"][1]["nodePosition"]["allowedDeviationXY"], 0, order, 1)
    assert site.progress().rear == 2


def test_a_picker_ends_a_vehicles_visit_early():
    site = Site(trip(2, 3))
    (order,) = site.state(2)
    assert (site.state(3, 0, order, 1), site.progress().reached) == ([], 2)
    site.take(trip(3, 4))
    (onward,) = site.state(3, 0, order, 1)
    assert (onward["nodes"][1]["nodePosition"]["x"], site.progress().reached) == (4, 3)


def test_a_vehicle_waits_while_the_server_holds_its_report_back():
    work = TRIP | {3: TRIP[3] | {"dwell": 0.0}}
    site = Site(trip(2, 3, work))
    (order,) = site.state(2)
    site.state(3, 0, order, 1)
    site.take(trip(2, 3, work, rear=3))
    assert site.state(3, 0, order, 1) == []
    assert (site.progress().reached, site.progress().fault) == (3, "")
    site.take(trip(3, 4, work))
    assert len(site.state(3, 0, order, 1)) == 1
