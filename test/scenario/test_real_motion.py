"""Plans that know how robots turn and brake, judged by simulated robots that do."""

import csv
import math
from collections import defaultdict
from itertools import pairwise

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet
from support import scenario, task, warehouse
from support.live import record, robot, submit, until, wait

POLICIES = pytest.mark.parametrize("policy", ["cotp", "lookahead"])


def real(problem, policy="cotp", poses=None, **params):
    run = api.simulate(problem, policy, motion="real", params=params, poses=poses)
    assert (run.problems, run.measures["delivered"]) == ([], len(problem.tasks))
    assert (run.measures["min_separation_m"] or math.inf) >= 0.65
    return run


def test_it_delivers_far_sooner_than_plans_in_unit_steps_and_lookahead_sooner_still():
    problem = api.load_scenario(robots=30, task_count=70, task_rate=0.5, seed=4)
    unit, cotp, lookahead = (
        real(problem, policy, kinematic=kinematic).measures["service_time_s"]
        for policy, kinematic in (("cotp", False), ("cotp", True), ("lookahead", True))
    )
    assert lookahead < cotp < 0.85 * unit


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"max_speed": 0.3, "max_acceleration": 0.5, "max_turn_rate": 1.0},
        {"max_acceleration": 0.6, "max_turn_acceleration": 1.0, "release_ahead": 6},
    ],
    ids=["kiva", "slow", "heavy"],
)
def test_a_lone_robot_takes_the_time_that_a_policy_is_told(limits):
    problem = api.load_scenario(robots=1, task_count=1, seed=2)
    floor, first = problem.warehouse, problem.tasks[0]
    pace = Kinematics(Limits(**{k: v for k, v in limits.items() if k.startswith("max")}))
    planned = []

    class Foresight(api.Policy):
        def choose(self, turn):
            planned.append(
                turn.time_to(first.pickup) + turn.travel_time(first.pickup, first.delivery)
            )
            return turn.tasks

    run = real(problem, Foresight(), **limits)
    turn_at_the_pickup = pace.limits.seconds_to_turn(math.pi)
    seconds = planned[0] * floor.cell_size / pace.limits.max_speed
    assert 0.95 * seconds < run.measures["service_time_s"] < 1.07 * seconds + turn_at_the_pickup


@POLICIES
def test_the_robot_that_is_further_but_need_not_turn_gets_the_task(policy):
    floor = warehouse("r....e...e ....@.@... ....r..... ..........")
    assert real(scenario(floor, ((5, 0), (9, 0))), policy).trace["tasks"][0]["robot"] == "robot_0"
    assert (
        api.simulate(scenario(floor, ((5, 0), (9, 0))), policy).trace["tasks"][0]["robot"]
        == "robot_1"
    )


@POLICIES
def test_a_slow_robot_leaves_a_task_to_a_quick_one_that_is_further(policy):
    problem = scenario(warehouse("r.......e...r ............e"), ((8, 0), (12, 1)))
    taken_by = [
        real(problem, policy, slow_robots=slow).trace["tasks"][0]["robot"]
        for slow in ([], ["robot_1=0.2"])
    ]
    assert taken_by == ["robot_1", "robot_0"]


CROSSING = warehouse("""
    @@@@@@@@@@@@r@@@
    @@@@@@@@@@@@e@@@
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@.@@@
    re.............e
    @@@@@@@@@@@@.@@@
    @@@@@@@@@@@@e@@@
""")


def delay_of_the_second(floor, tasks, policy, late, stalls_when):
    """What it costs the second task that another task's robot stands for 11 s."""

    def delivered(held):
        sim = LiveSimulator(scenario(floor, *tasks), policy)
        until(
            sim,
            lambda: late in sim.robots.robots and stalls_when(sim.robots.robots[late].body.pose),
        )
        sim.robots.robots[late].held_for = held
        assert sim.finish(200)
        assert (sim.conclude().problems, sim.robots.min_separation > 0.65) == ([], True)
        return record(sim, "second").finished_at * sim.step_seconds

    return delivered(11) - delivered(0)


@POLICIES
def test_a_robot_goes_first_at_a_crossing_when_the_one_before_it_is_late(policy):
    tasks = ((12, 1), (12, 10)), task(CROSSING, "second", (1, 8), (15, 8), release=2)
    assert delay_of_the_second(CROSSING, tasks, policy, "robot_0", lambda pose: pose.y < 10.3) < 2


@POLICIES
def test_a_robot_goes_round_the_cells_that_are_released_to_a_late_one(policy):
    picture = ["." * 24] * 9
    picture[0], picture[1] = "." * 13 + "r" + "." * 10, "." * 13 + "e" + "." * 10
    picture[6], picture[8] = "re" + "." * 21 + "e", "." * 5 + "e" + "." * 18
    floor = warehouse(" ".join(picture))
    tasks = ((1, 6), (23, 6)), task(floor, "second", (13, 1), (5, 8), release=19)
    assert delay_of_the_second(floor, tasks, policy, "robot_1", lambda pose: pose.x > 11.2) < 2


def speeds(sim, until_done):
    seen = []
    while not until_done():
        sim.step()
        seen.append(sim.robots.robots["robot_0"].body.speed)
    return seen


def test_a_robot_that_is_given_other_tasks_on_its_way_does_not_slow_down():
    floor = warehouse("r" + "." * 29 + "e" * 30 + " " + "." * 60)
    tasks = [task(floor, n, (58 - 3 * n, 0), (59 - 3 * n, 0), release=3 * n) for n in range(6)]
    sim = LiveSimulator(scenario(floor, *tasks), "lookahead")
    until(sim, lambda: sim.robots.robots and sim.robots.robots["robot_0"].body.pose.x > 3)
    assert min(speeds(sim, lambda: sim.robots.robots["robot_0"].body.pose.x > 38)) > 1.69
    assert sum(event.state == TaskState.ASSIGNED for event in sim.events) >= 4


@POLICIES
@pytest.mark.parametrize("cause", ["cancel", "closure"])
def test_a_moving_robot_is_replanned_from_where_it_can_stop(policy, cause):
    floor = warehouse(
        "re.......................e ..e....................... .e........................"
    )
    sim = LiveSimulator(scenario(floor), policy)
    submit(sim, "0", *([(25, 0), (1, 0)] if cause == "cancel" else [(1, 0), (25, 0)]))
    until(sim, lambda: sim.robots.robots and sim.robots.robots["robot_0"].body.pose.x > 8)
    if cause == "cancel":
        sim.server.cancel("0")
        submit(sim, "1", (2, 1), (1, 2))
    else:
        sim.server.commands.set_closed([floor.cell(16, 0)], True)
    wait(sim, 0.3)
    planned = robot(sim).route.actions[-1].sequence
    expected = (robot(sim).route.step_at(planned) + 2.5) * sim.step_seconds
    assert sim.finish(100)
    assert (sim.conclude().problems, sim.invalid_commits) == ([], [])
    done = record(sim, "1" if cause == "cancel" else "0")
    assert done.finished_at * sim.step_seconds == pytest.approx(expected, abs=1.5)


def test_the_plan_keeps_to_the_clock_when_robots_are_nimbler_than_their_agents_think():
    nimble = SimulatedFleet(
        Limits(max_acceleration=30, max_turn_rate=20, max_turn_acceleration=200)
    )
    sim = LiveSimulator(api.load_scenario(robots=6, task_count=60), "cotp", nimble)
    ahead = []
    sim.on_dispatch = lambda d: ahead.append(
        d.robot.route.step_at(d.robot.released) - sim.server.planning.now
    )
    assert sim.finish(1000)
    assert sim.conclude().problems == []
    assert max(ahead) < 25


def test_poses_show_each_pickup_and_delivery_at_its_time_and_keep_to_the_limits(tmp_path):
    problem = api.load_scenario(robots=5, task_count=10, task_rate=0.02)
    run, tracks = real(problem, poses=tmp_path / "poses.csv"), defaultdict(list)
    with (tmp_path / "poses.csv").open() as file:
        reader = csv.DictReader(file)
        assert reader.fieldnames == ["time", "robot", "x", "y", "yaw"]
        for row in reader:
            tracks[row.pop("robot")].append(tuple(map(float, row.values())))
    assert [track[0][0] for track in tracks.values()] == [0] * 5
    for before, after in (pair for track in tracks.values() for pair in pairwise(track)):
        periods = (after[0] - before[0]) / 0.05
        assert periods > 0.99 and periods == pytest.approx(round(periods))
        assert math.dist(before[1:3], after[1:3]) <= 1.7 * 0.05 + 1e-4
    for each in run.trace["tasks"]:
        assert each["picked_up_s"] >= each["release"] * run.measures["step_s"]
        for place, time in (("pickup", "picked_up_s"), ("delivery", "delivered_s")):
            pose = [row for row in tracks[each["robot"]] if row[0] <= each[time]][-1]
            centre = problem.warehouse.centre(problem.warehouse.cell(*each[place]))
            assert math.dist(pose[1:3], centre) < 0.05


def test_a_seed_gives_the_same_run_and_another_seed_other_stalls():
    problem = api.load_scenario(robots=6, task_count=12)
    first, again, other = (
        real(problem, "lookahead", delay_probability=0.1, seed=seed).trace for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_long_wait_for_the_next_task_is_skipped_and_a_stuck_fleet_ends():
    floor = warehouse("re.e ....")
    late = real(scenario(floor, task(floor, "a", (1, 0), (3, 0), release=200_000)))
    assert late.measures["service_time_s"] < 8

    class Never(api.Policy):
        def choose(self, turn):
            return []

    stuck = api.simulate(scenario(floor, ((3, 0), (1, 0))), Never(), motion="real")
    assert "no robot takes the last task" in stuck.problems[0]
