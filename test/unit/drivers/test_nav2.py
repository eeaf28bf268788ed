"""The Nav2 driver's logic, in closed loop with a model of the controller."""

import math

import pytest

from mapd_coordinator.drivers.nav2 import ARRIVED, FACING, Cancel, Goal, Nav2Driver, Outcome
from mapd_coordinator.drivers.nav2_errors import explain_abort
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.route import Action
from support.lone_robot import KINDS, line_of, path_along, random_line
from support.paths import path
from support.pursuit import Pursuit

DT, LINE = 0.05, [(x, 0) for x in range(5)]


class Loop:
    def __init__(self, route, start=(0, 0, 0), **changes):
        self.robot, self.time = Pursuit(Pose(*start), **changes), 1.0
        limits = Limits(self.robot.values["desired_linear_vel"], 2.5, 1.5, 3.2)
        self.driver = Nav2Driver(Tracker("a", 0.3, ARRIVED, FACING), None, 0.3, limits)
        self.goals, self.log, self.is_ready, self.answers, self.blind = [], [], True, True, False
        self.driver.tracker.take(route)

    def end(self, outcome, why=""):
        self.robot.path = []
        self.driver.hear_end(self.goals[-1].number, outcome, why, self.time)

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.time += DT
            if not self.blind:
                self.driver.take_pose(self.robot.body.pose, "map", self.time, self.time, "map")
            wish = self.driver.update(self.time, DT, self.is_ready)
            self.robot.speed_share = self.driver.speed_share
            if isinstance(wish, Goal):
                if self.robot.path:
                    self.end(Outcome.FAILED, "it was replaced")
                self.goals.append(wish)
                self.robot.follow(wish.poses if self.answers else [])
            elif isinstance(wish, Cancel) and self.robot.path:
                self.end(Outcome.CANCELLED)
            if self.robot.step(DT):
                self.end(Outcome.SUCCEEDED)
            if self.robot.path:
                self.driver.hear_feedback(self.goals[-1].number, self.time)
            self.log.append((self.robot.body.pose, self.robot.body.speed, self.progress))
        return self

    @property
    def progress(self):
        return self.driver.progress(self.time)


def test_nav2_gets_what_is_released_and_a_longer_goal_without_a_stop():
    loop = Loop(path(LINE, released=2)).run(6)
    assert max(pose.x for goal in loop.goals for pose in goal.poses) == 2
    loop.driver.tracker.take(path(LINE))
    loop.run(20)
    assert min(speed for pose, speed, _ in loop.log if 0.5 < pose.x < 3.5) == pytest.approx(0.22)
    assert (len(loop.goals), loop.progress.reached, loop.robot.path) == (2, 4, [])
    assert not any(progress.fault for *_, progress in loop.log)


def test_the_shipped_parameters_keep_it_on_its_lines_round_corners_and_back():
    places = [(0, 0), (1, 0), (1, 1), (2, 1), (1, 1), (0, 1)]
    loop = Loop(path(places), start=(0.05, -0.08, 2.5)).run(45)
    assert (loop.progress.reached, loop.progress.fault) == (5, "")
    assert max(min(abs(p.x - round(p.x)), abs(p.y - round(p.y))) for p, *_ in loop.log) < 0.1
    for pose, _, progress in loop.log:
        left = set(places[: progress.rear]) - set(places[progress.rear :])
        assert all(math.dist(pose[:2], place) > 0.8 for place in left)


def test_work_waits_until_it_stands_and_faces_the_station():
    work = {"action": Action.PICK, "dwell": 1.0, "work_yaw": math.pi / 2}
    loop = Loop(path(LINE[:2], work={1: work})).run(12)
    done = next(i for i, (*_, progress) in enumerate(loop.log) if progress.reached == 1)
    for pose, speed, _ in loop.log[done - 15 : done]:
        assert (speed, pose.yaw) == (0, pytest.approx(math.pi / 2, abs=FACING))


@pytest.mark.parametrize("cause", ["halt", "stop", "no pose", "pushed"])
def test_it_cancels_and_goes_on_when_the_cause_has_passed(cause):
    loop = Loop(path(LINE)).run(4)

    def switch(on):
        if cause == "halt":
            loop.driver.tracker.take(path(LINE, halt=on))
        elif cause == "pushed":
            loop.robot.body.pose = loop.robot.body.pose._replace(y=0.25 * on)
        loop.driver.stops, loop.blind = (
            {"button"} if on and cause == "stop" else set(),
            on and cause == "no pose",
        )

    switch(True)
    assert (loop.run(2).robot.path, loop.robot.body.speed) == ([], 0)
    assert bool(loop.progress.fault) == (cause != "halt")
    switch(False)
    assert (loop.run(25).progress.reached, loop.progress.fault) == (4, "")


def test_a_halt_is_confirmed_only_once_nav2_has_ended_its_goal():
    loop = Loop(path(LINE)).run(4)
    loop.driver.tracker.take(path(LINE, halt=True))
    for seconds in (0, 4, 8):
        assert loop.driver.update(loop.time + seconds, DT, True) == Cancel()
        assert (loop.progress.halted, "Nav2" in loop.progress.halt_error) == (False, True)
    loop.end(Outcome.CANCELLED)
    assert (loop.progress.halted, loop.progress.halt_error) == (True, "")


@pytest.mark.parametrize(
    ("cause", "words"),
    [("abort", "blocked"), ("gone", "is not there"), ("killed", "stopped answering")],
)
def test_a_failure_of_nav2_is_a_fault_that_passes(cause, words):
    loop = Loop(path(LINE)).run(4)
    if cause == "abort":
        loop.end(Outcome.FAILED, "blocked")
    loop.robot.path, loop.is_ready = [], cause != "gone"
    assert any(words in progress.fault for *_, progress in loop.run(4).log)
    loop.is_ready = True
    assert (loop.run(25).progress.reached, loop.progress.fault) == (4, "")
    assert not any(speed and progress.fault for _, speed, progress in loop.log[90:])


def test_it_tries_less_often_while_nav2_keeps_failing():
    loop = Loop(path(LINE))
    loop.answers = False
    assert 3 < len(loop.run(120).goals) < 9


def test_a_goal_checker_that_is_too_lax_is_named():
    loop = Loop(path(LINE[:2]), xy_goal_tolerance=0.25).run(8)
    assert any("goal checker" in progress.fault for *_, progress in loop.log)
    assert loop.progress.reached == 0


def test_cells_too_tight_for_the_shipped_goal_checker_say_which_tolerance_would_do():
    tight = path([(0, 0), (0.66, 0)], cell_size=0.66)
    faults = {progress.fault for *_, progress in Loop(tight).run(10).log}
    assert any("xy_goal_tolerance below 0.010 m" in fault for fault in faults)
    assert Loop(tight, xy_goal_tolerance=0.009).run(10).progress.reached == 1


@pytest.mark.parametrize("kind", ["short edges", "slight bends", "arcs", "slivers"])
def test_on_a_roadmap_the_shipped_parameters_keep_it_in_its_lane(kind):
    route = path_along(
        random_line(2, **KINDS[kind] | {"lengths": KINDS[kind].get("lengths", (1, 2))})
    )
    loop, last = Loop(route), route.waypoints[-1].sequence
    while loop.progress.reached < last and loop.time < 300:
        loop.run(1)
    assert loop.progress.reached == last
    assert not any(progress.fault for *_, progress in loop.log)


def test_it_is_slowed_before_a_speed_limit_and_no_longer_after_it():
    roadmap = line_of([(0, 0), (3, 0), (5, 0), (9, 0)], {1: {"max_speed": 0.3}})
    log = Loop(path_along(roadmap), desired_linear_vel=0.9).run(20).log
    speeds = [max(speed for pose, speed, _ in log if x < pose.x < x + 2) for x in (0, 3, 5)]
    assert speeds == pytest.approx([0.9, 0.3, 0.9])


@pytest.mark.parametrize("whole_edges", [False, True])
def test_a_released_loop_is_driven_although_the_robot_passes_its_end_first(whole_edges):
    ring = [(math.sin(n * math.pi / 12), 1 - math.cos(n * math.pi / 12)) for n in range(1, 24)]
    places, edges = [(-1, 0), (0, 0), (0, 0)], {1: {"through": tuple(ring)}}
    route = path_along(line_of(places, edges, whole_edges=whole_edges))
    loop = Loop(route, start=(-1, 0, 0)).run(50)
    assert loop.progress.reached == route.waypoints[-1].sequence
    assert not any(progress.fault for *_, progress in loop.log)
    assert min(speed for pose, speed, _ in loop.log if pose.y > 0.5) > 0.1


def test_an_abort_is_explained_with_a_remedy():
    assert "check its localisation" in explain_abort("PATIENCE_EXCEEDED", "")
    assert explain_abort("UNKNOWN", "no plugin").endswith("its goal: UNKNOWN, no plugin")
    assert explain_abort("", "").endswith("it gives no reason")


def test_a_goal_ends_at_a_corner_within_a_whole_edge():
    roadmap = line_of([(0, 0), (1, 1)], {0: {"through": ((1, 0),)}}, whole_edges=True)
    loop = Loop(path_along(roadmap)).run(20)
    assert [goal.poses[-1][:2] for goal in loop.goals] == [(1, 0), (1, 1)]
    assert loop.progress.reached == 1
