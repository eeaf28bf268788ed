"""The follower and the cmd_vel driver's logic, in closed loop with one body."""

import math
import random
from collections import deque
from itertools import pairwise

import pytest

from mapd_coordinator.drivers.cmd_vel import VelocityDriver
from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.fleet.protocol.timing import PathTimer
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.sim.body import Body
from support import warehouse

FLOOR, LIMITS, DT = warehouse("............ " * 4), Limits(), 0.05
STRAIGHT = [(x, 3) for x in range(12)]
CORNERS = [(0, 3), (1, 3), (2, 3), (2, 2), (2, 1), (3, 1), (2, 1), (1, 1)]


def timed(places, released=None, actions=(), plan_id=1, reached=0, halt=False, now=0.0):
    steps = [
        index + sum(c.dwell for c in actions if c.sequence < index) for index in range(len(places))
    ]
    route = Route(0, tuple(FLOOR.cell(*place) for place in places), tuple(steps), actions)
    robot = Robot(
        "r",
        0,
        1,
        route,
        released=route.last if released is None else released,
        reached=reached,
        rear=reached,
    )
    return PathTimer(FLOOR, Kinematics(LIMITS), 1.0).timed_path(Dispatch(plan_id, robot, halt), now)


class Loop:
    def __init__(self, path, start=(0.5, 0.5, 0.0), latency=0, noise=0.0, seed=0):
        self.body, self.time, self.log = Body(Pose(*start), LIMITS), 1.0, []
        self.follower = Follower("r", LIMITS, (latency + 1) * DT)
        self.driver = VelocityDriver(self.follower, None, 0.3)
        self.follower.take(path)
        self._late, self._noise, self._random = (
            deque([(0, 0)] * latency),
            noise,
            random.Random(seed),
        )

    def run(self, seconds, poses=True):
        for _ in range(round(seconds / DT)):
            self.time += DT
            if poses:
                seen = Pose(
                    *(value + self._random.gauss(0, self._noise) for value in self.body.pose)
                )
                self.driver.take_pose(seen, "map", self.time, self.time, "map")
            self.command = self.driver.command(self.time, DT)
            self._late.append(self.command)
            self.body.move(*self._late.popleft(), DT)
            self.log.append(
                (self.body.pose, self.body.speed, self.follower.reached, self.follower.rear)
            )
        return self


def test_it_drives_through_a_released_straight_without_stopping():
    loop = Loop(timed(STRAIGHT)).run(12)
    assert min(speed for pose, speed, *_ in loop.log if 2 < pose.x < 9) == pytest.approx(1.7)
    assert loop.follower.reached == 11


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("places", "released"), [(STRAIGHT, 7), (CORNERS, 7)])
def test_with_noise_and_latency_it_stays_in_its_cells_and_stops_by_the_release(
    places, released, seed
):
    path = timed(places, released)
    loop = Loop(path, (0.55, 0.45, seed), latency=3, noise=0.01, seed=seed).run(30)
    assert (loop.follower.reached, loop.command) == (released, (0, 0))
    for pose, _, _, rear in loop.log:
        touched = {
            FLOOR.cell_under(Pose(pose.x + 0.3 * math.cos(a), pose.y + 0.3 * math.sin(a)))
            for a in [i * math.pi / 4 for i in range(8)]
        }
        assert touched <= {FLOOR.cell(*place) for place in places[rear : released + 1]}


@pytest.mark.parametrize("released", [1, 3, 11])
def test_it_never_asks_for_harder_braking_than_the_robot_has(released):
    loop, speeds = Loop(timed(STRAIGHT, released)), [0.0]
    for _ in range(300):
        speeds.append(loop.run(DT).command[0])
    # At the waypoint it commands zero from a crawl.
    drops = [before - now for before, now in pairwise(speeds) if now]
    assert max(drops) <= LIMITS.max_acceleration * DT
    assert loop.body.pose.x == pytest.approx(released + 0.5, abs=0.03)


def test_it_turns_in_place():
    loop = Loop(timed(CORNERS), (0.5, 0.5, math.pi)).run(1)
    assert loop.body.pose[:2] == (0.5, 0.5)
    assert loop.body.turn_rate != 0


def test_work_is_confirmed_only_after_its_dwell():
    loop = Loop(timed(STRAIGHT[:2], actions=(WaypointAction(1, Action.PICK, "t", 4),))).run(5)
    assert (loop.follower.reached, loop.follower.work.task) == (0, "t")
    assert loop.run(2).follower.reached == 1


@pytest.mark.parametrize(
    "cause", ["stale pose", "corridor", "emergency stop", "halt", "not a number"]
)
def test_it_commands_zero(cause):
    loop = Loop(timed(STRAIGHT)).run(3)
    assert loop.command[0] > 1
    if cause == "corridor":
        loop.body.pose = loop.body.pose._replace(y=0.75)
    elif cause == "emergency stop":
        loop.driver.stops.add("button")
    elif cause == "halt":
        loop.follower.take(timed(STRAIGHT, plan_id=2, halt=True))
    elif cause == "not a number":
        loop.driver.take_pose(Pose(math.nan, 0), "map", 0, loop.time, "map")
    loop.run(
        0.4 if cause == "stale pose" else DT, poses=cause not in ("stale pose", "not a number")
    )
    assert loop.command == (0, 0)


def test_a_robot_that_starts_elsewhere_stands_and_says_so():
    loop = Loop(timed(STRAIGHT, 0), (3.5, 2.5, 0)).run(1)
    progress = loop.driver.progress(loop.time)
    assert (loop.command, progress.route_id) == ((0, 0), 0)
    assert "must be within 0.20 m of x=0.50 m, y=0.50 m" in progress.fault


def test_odometry_needs_its_origin_in_the_map():
    lost, placed = (
        VelocityDriver(Follower("r", LIMITS, DT), origin, 0.3)
        for origin in (None, Pose(5, 5, math.pi / 2))
    )
    for driver in (lost, placed):
        driver.take_pose(Pose(1, 0), "odom", 1, 1, "map")
    assert "set odom_origins" in lost.progress(1).fault
    assert placed.progress(1).pose == pytest.approx((5, 6, math.pi / 2))


def test_a_restarted_driver_goes_on_from_where_the_robot_is():
    loop = Loop(timed(STRAIGHT, reached=2), (4.9, 0.5, 0)).run(10)
    assert (loop.follower.reached, min(pose.x for pose, *_ in loop.log)) == (
        11,
        pytest.approx(4.9, abs=0.01),
    )


def test_an_older_path_is_ignored():
    loop = Loop(timed(STRAIGHT, 3, plan_id=5))
    loop.follower.take(timed(STRAIGHT, 9, plan_id=4))
    assert loop.run(10).follower.reached == 3


@pytest.mark.parametrize(
    ("places", "actions"), [(STRAIGHT, ()), (CORNERS, (WaypointAction(5, Action.PICK, "t", 6),))]
)
def test_expected_times_allow_for_turns_acceleration_and_dwell(places, actions):
    path = timed(places, actions=actions)
    loop = Loop(path).run(40)
    arrival = (
        next(index for index, entry in enumerate(loop.log) if entry[2] == len(places) - 1) * DT
    )
    assert path.waypoints[-1].time == pytest.approx(arrival, rel=0.15)
    assert path.waypoints[-1].time > 1.15 * (len(places) - 1) / LIMITS.max_speed


@pytest.mark.parametrize(("halt", "yaw"), [(False, math.pi / 2), (True, 0)])
def test_it_turns_towards_its_next_waypoint_while_it_waits_for_it_unless_halted(halt, yaw):
    loop = Loop(timed([(0, 3), (0, 2)], released=0, halt=halt)).run(3)
    assert loop.body.pose == pytest.approx((0.5, 0.5, yaw), abs=0.03)
    assert loop.command == (0, 0)
