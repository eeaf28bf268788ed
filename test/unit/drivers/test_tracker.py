"""Where a robot is on its path, from poses given by hand. Cells are 1 m, and the room is 0.2 m."""

import math

import pytest

from mapd_coordinator.drivers.corridor import Corridor
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.route import Action
from support.paths import path

LINE, ROOM = [(x, 0) for x in range(4)], 0.2
PICK = {1: {"action": Action.PICK, "dwell": 1.0}}


def locate(route, pose, room):
    found = Corridor(room).locate(route, pose)
    return found and found[0]


def tracked(route, *places, metres=0.03):
    tracker = Tracker("a", 0.3, metres, 0.1)
    tracker.take(route)
    for place in places:
        tracker.track(Pose(*place), 0.6)
    return tracker


@pytest.mark.parametrize(
    ("x", "reached", "rear"), [(0.82, 0, 0), (0.84, 0, 1), (0.96, 0, 1), (0.98, 1, 1), (1.84, 1, 2)]
)
def test_a_cell_is_left_once_the_footprint_is_out_of_it_by_the_tolerance(x, reached, rear):
    progress = tracked(path(LINE), (0, 0), (x, 0)).progress(None, 0.0)
    assert (progress.reached, progress.rear) == (reached, rear)


def test_a_cell_that_was_left_stays_left():
    assert tracked(path(LINE), (0, 0), (0.84, 0), (0.82, 0)).rear == 1


@pytest.mark.parametrize(("x", "reached"), [(0.92, 0), (0.94, 1)])
def test_the_tolerance_is_at_most_a_third_of_the_room(x, reached):
    assert tracked(path(LINE), (0, 0), (x, 0), metres=0.1).reached == reached


@pytest.mark.parametrize(
    ("released", "inside", "outside"),
    [
        (2, (0.5, 0.19), (0.5, 0.21)),
        (2, (0.5, -0.19), (0.5, -0.21)),
        (2, (-0.19, 0), (-0.21, 0)),
        (2, (2.19, 0), (2.21, 0)),
        (0, (0.19, -0.19), (0.21, 0)),
        (0, (-0.19, 0.19), (0, -0.21)),
    ],
    ids=["left", "right", "behind", "beyond", "standing, along", "standing, across"],
)
def test_a_robot_further_off_than_its_room_is_faulty_until_it_is_back(released, inside, outside):
    tracker = tracked(path(LINE, released), (0, 0))
    assert tracker.track(Pose(*outside), 0.1) is None
    assert ("left its corridor" in tracker.fault, tracker.rear) == (True, 0)
    tracker.track(Pose(*inside), 0.1)
    assert tracker.fault == ""


@pytest.mark.parametrize(
    ("place", "index"),
    [
        ((-0.21, 0), None),
        ((-0.19, 0), 0),
        ((0.5, 0.19), 0),
        ((0.5, 0.21), None),
        ((0.5, -0.21), None),
        ((0.79, 0), 0),
        ((0.81, 0), 1),
        ((1.19, 0.5), 1),
        ((1.21, 0.5), None),
        ((1, 1.19), 2),
        ((1, 1.21), None),
    ],
    ids=str,
)
def test_a_robot_is_located_between_released_waypoints(place, index):
    assert locate(path([(0, 0), (1, 0), (1, 1), (1, 2)], 2), Pose(*place), ROOM) == index


def test_of_two_visits_to_a_cell_the_later_released_one_is_taken():
    places = [(0, 0), (1, 0), (2, 0), (1, 0), (0, 0)]
    assert [locate(path(places, n), Pose(0, 0), ROOM) for n in (3, 4)] == [0, 4]


def test_a_robot_is_not_located_behind_what_it_has_reached_but_may_lag_as_far_as_its_rear():
    route = path(LINE, reached=2, rear=1)
    assert locate(route, Pose(1.5, 0), ROOM) is None
    assert [Corridor(ROOM).holds(route, Pose(x, 0)) for x in (0.5, 1.5)] == [False, True]


def test_a_robot_that_is_found_at_work_has_yet_to_do_it():
    tracker = tracked(path(LINE, work=PICK), (1, 0))
    assert (tracker.reached, tracker.rear, tracker.work.sequence) == (0, 1, 1)


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [({}, True), ({"route_id": 2}, False), ({"reached": 2}, False), ({"released": 0}, False)],
    ids=["same route", "new route", "reached is ahead", "released is behind"],
)
def test_its_place_and_a_failed_action_are_kept_only_on_the_same_route(change, is_kept):
    tracker = tracked(path(LINE, 1, PICK), (0, 0), (1, 0))
    assert tracker.finish_work("jammed")
    tracker.take(path(LINE, 2, PICK)._replace(**change))
    progress = tracker.progress(None, 0.0)
    assert (progress.route_id, progress.reached, progress.action_error) == (
        (1, 1, "jammed") if is_kept else (0, 0, "")
    )


def test_a_new_route_is_begun_with_no_error_and_no_progress():
    tracker = tracked(path(LINE, 1, PICK), (0, 0), (1, 0))
    tracker.finish_work("jammed")
    tracker.take(path([(1, 0), (1, 1)], route_id=2))
    assert tracker.track(Pose(1, 0), 0.1).heading == math.pi / 2
    progress = tracker.progress(None, 0.0)
    assert (progress[1:4], progress.action_error) == ((2, 0, 0), "")


def test_work_on_a_new_route_takes_its_whole_dwell():
    tracker = tracked(path(LINE, 1, PICK), (0, 0), (1, 0), (1, 0))
    tracker.take(path(LINE, 1, PICK, route_id=2))
    reached = []
    for _ in range(3):
        tracker.track(Pose(1, 0), 0.6)
        reached.append(tracker.reached)
    assert reached == [0, 0, 1]


def test_a_path_with_the_same_plan_id_is_ignored():
    route = path(LINE, 1)
    tracker = tracked(route)
    tracker.take(route._replace(released=3))
    assert tracker.path == route
