import json

import pytest

from mapd_coordinator import api
from support import ROOT, map_file, scenario, warehouse

EXAMPLE = f"{ROOT}/examples/shortest_first.py:ShortestFirst"


def test_load_simulate_and_check():
    run = api.simulate(api.load_scenario(robots=5, task_count=20, seed=2))
    assert (run.problems, run.measures["delivered"], api.check_trace(run.trace)) == ([], 20, [])


def test_a_scenario_made_by_hand():
    floor = api.load_warehouse()
    order = api.Task("a", 0, (api.Stop(floor.cell(7, 1)), api.Stop(floor.cell(9, 1), dwell=2)))
    run = api.simulate(api.Scenario(floor, (floor.cell(5, 1),), (order,)), "tp")
    assert run.trace["tasks"][0]["delivered"] == 6


def test_a_bad_scenario_is_refused():
    floor = api.load_warehouse()
    order = api.Task("a", 0, (api.Stop(floor.cell(7, 2)), api.Stop(floor.cell(9, 1))))
    with pytest.raises(api.InputError, match=r"task 'a': pickup \(7, 2\) is a shelf"):
        api.simulate(api.Scenario(floor, (floor.cell(5, 1),), (order,)))


def test_what_was_derived_is_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="marks no parking"):
        api.load_warehouse(map_file(tmp_path, "e....e ...... ......"))


def test_a_policy_that_applies_the_allocation_rule_does_as_cotp_does():
    class Same(api.Policy):
        def choose(self, turn):
            return [task for task in turn.tasks if not turn.another_robot_is_sooner(task)]

    problem = api.load_scenario(robots=30, task_count=150)
    mine, cotp, tp = (
        api.simulate(problem, p).measures["pickup_move"] for p in (Same(), "cotp", "tp")
    )
    assert mine == pytest.approx(cotp, rel=0.1)
    assert mine < 0.8 * tp


def test_a_robot_that_declines_a_task_leaves_its_pickup():
    class OneTaskEach(api.Policy):
        def choose(self, turn):
            assert list(turn.other_robots()) == [
                {"robot_0": "robot_1", "robot_1": "robot_0"}[turn.robot]
            ]
            return [task for task in turn.tasks if turn.robot == f"robot_{task.id}"]

    problem = scenario(warehouse("r.e.e.e.r ........."), ((2, 0), (4, 0)), ((4, 0), (6, 0)))
    run = api.simulate(problem, OneTaskEach())
    assert (run.problems, [task["robot"] for task in run.trace["tasks"]]) == (
        [],
        ["robot_0", "robot_1"],
    )


def test_a_policy_that_takes_nothing_ends_the_run_with_the_reason():
    class Idle(api.Policy):
        def choose(self, turn):
            return []

    assert (
        "no robot takes"
        in api.simulate(api.load_scenario(robots=1, task_count=1), Idle()).problems[0]
    )


def test_the_example_beats_cotp_under_load(mapd):
    times = [
        json.loads(
            mapd("simulate", "--policy", policy, "--task-rate", 5, "--task-count", 150, "--json")[1]
        )["service_time"]
        for policy in (EXAMPLE, "cotp")
    ]
    assert times[0] < times[1]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("class P(Policy:", "mine.py:2: policy P cannot be loaded"),
        ("class P: pass", "has no subclass"),
        (
            "class P(Policy):\n  def choose(self, turn): return 1 / 0",
            "mine.py:3: policy P raised ZeroDivisionError",
        ),
        ("class P(Policy):\n  def choose(self, turn): return ['0']", "not one of turn.tasks"),
    ],
)
def test_a_broken_policy_is_named(mapd, tmp_path, body, words):
    (tmp_path / "mine.py").write_text(f"from mapd_coordinator.api import Policy\n{body}\n")
    code, _, err = mapd("simulate", "--policy", f"{tmp_path}/mine.py:P")
    assert code == 2
    assert words in err


def test_a_policy_of_ones_own_runs_in_the_ros_graph(fleet):
    policy = fleet.folder / "mine.py"
    policy.write_text(
        "from mapd_coordinator.api import Policy\n"
        "class OnlyTwo(Policy):\n"
        "    def choose(self, turn): return turn.tasks if turn.robot == 'robot_2' else []\n"
    )
    options = "--policy", f"{policy}:OnlyTwo", "--task-count", 4, "--speedup", 20
    _, trace = fleet.outcome(fleet.up_until_done("--map", map_file(fleet.folder), *options))
    assert {task["robot"] for task in trace["tasks"]} == {"robot_2"}
