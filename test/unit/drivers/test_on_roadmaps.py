"""The follower in closed loop on roadmaps. Lanes leave a robot 0.1 m of room."""

import cmath
import math

import pytest

from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits
from support.lone_robot import KINDS, Drive, line_of, path_along, random_line
from support.two_levels import building, cells_via

ROOM = 0.1
ROBOTS = {
    "exact": {},
    "late and noisy": {"latency": 3, "noise": 0.01},
    "sluggish": {"limits": Limits(1.7, 0.5, 0.8, 1.0), "latency": 1},
}


def bent(degrees, **more):
    end = 6 + cmath.rect(6, math.radians(degrees))
    return line_of([(0, 0), (6, 0), (end.real, end.imag)], **more)


def least_speed_near(drive, x, y):
    return min(speed for pose, speed in drive.log if math.dist(pose[:2], (x, y)) < 1)


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize("kind", KINDS)
def test_it_keeps_to_its_released_way_and_to_speed_limits(kind, robot):
    for seed in range(3):
        roadmap = random_line(seed, **KINDS[kind], whole_edges=seed == 2)
        drive = Drive(roadmap, ahead=4, **ROBOTS[robot]).run()
        assert (drive.has_arrived, drive.faults) == (True, set())
        assert drive.off < ROOM
        assert drive.too_fast < 0.05


@pytest.mark.parametrize("latency", [0, 3])
@pytest.mark.parametrize(("degrees", "stops"), [(10, False), (-34, False), (35, True), (-90, True)])
def test_it_stops_only_where_planning_counts_a_turn(degrees, stops, latency):
    speed = least_speed_near(Drive(bent(degrees), latency=latency).run(), 6, 0)
    assert speed < 0.05 if stops else speed > 0.5


def test_it_does_not_stop_for_a_move_of_no_length():
    drive = Drive(line_of([(0, 0), (6, 0), (6, 0), (12, 0)])).run()
    assert least_speed_near(drive, 6, 0) == pytest.approx(1.7)


def test_it_stops_and_turns_at_a_corner_within_a_whole_edge():
    roadmap = line_of([(0, 0), (5, 5)], {0: {"through": ((5, 0),)}}, whole_edges=True)
    drive = Drive(roadmap).run()
    assert (drive.has_arrived, drive.off < 0.04) == (True, True)
    assert least_speed_near(drive, 5, 0) < 0.05
    assert max(speed for _, speed in drive.log) == pytest.approx(1.7)


def test_a_waypoint_is_not_passed_by_a_robot_that_is_beside_it():
    tracker = Tracker("a", 0.3, 0.03, 0.1)
    tracker.take(path_along(bent(90, whole_edges=True)))
    rears = []
    for place in ((0, 0), (5.975, -0.099), (6.2, 0), (5.975, -0.09)):
        tracker.track(Pose(*place), 0.05)
        rears.append(tracker.rear)
    assert rears == [0, 0, 0, 1]


@pytest.mark.parametrize("whole_edges", [False, True])
def test_a_driver_that_restarts_again_and_again_arrives(whole_edges):
    drive = Drive(random_line(1, **KINDS["arcs"], whole_edges=whole_edges), ahead=4)
    for _ in range(100):
        drive.run(1.7).restart()
        if drive.run(0.05).has_arrived:
            break
    assert (drive.has_arrived, drive.faults, drive.off < ROOM) == (True, set(), True)


@pytest.mark.parametrize(("released", "at"), [(3, 0), (4, 3)])
def test_on_a_crossing_of_its_route_a_restarted_driver_takes_the_later_released_way(released, at):
    roadmap = line_of([(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)], whole_edges=True)
    tracker = Tracker("a", 0.3, 0.03, 0.1)
    tracker.take(path_along(roadmap)._replace(released=released))
    tracker.track(Pose(2, 0), 0.05)
    assert (tracker.at, tracker.fault) == (at, "")


@pytest.fixture
def in_lift(tmp_path):
    """A robot that stands in the car, whose ride to the waypoint 1 has just been released."""
    site = building(tmp_path, whole_edges=True)
    tracker = Tracker("a", 0.3, 0.03, 0.1)
    tracker.take(path_along(site, cells_via(site, "Car1", "Car0", "B")))
    tracker.level = "Upper"
    assert tracker.track(Pose(0.4, 1.5), 0.05) is None
    return tracker


def test_after_a_ride_it_stands_until_it_is_localised_in_the_other_car(in_lift):
    assert (in_lift.ride.lift, in_lift.progress(None, 0).level) == ("Lift", "Upper")
    assert in_lift.track(Pose(0.4, 1.5), 16) is None
    assert "has brought it to x=6.60 m, y=2.40 m on the level Ground" in in_lift.fault
    assert in_lift.track(Pose(6.6, 2.4), 0.05) is None
    in_lift.level = "Ground"
    assert in_lift.track(Pose(6.6, 2.4), 0.05).end.node_id == "B"
    assert (in_lift.rear, in_lift.ride, in_lift.fault) == (1, None, "")


def test_a_robot_that_names_no_level_takes_that_of_its_path(in_lift):
    in_lift.level = ""
    assert in_lift.track(Pose(6.6, 2.4), 0.05).end.node_id == "B"
    assert in_lift.progress(None, 0).level == "Ground"


def test_a_robot_on_another_level_does_not_drive(in_lift):
    in_lift.level = "Ground"
    in_lift.track(Pose(6.6, 2.4), 0.05)
    in_lift.level = "Upper"
    assert in_lift.track(Pose(6.6, 2.4), 0.05) is None
    assert "left its corridor, at x=6.60 m, y=2.40 m on the level Upper" in in_lift.fault
