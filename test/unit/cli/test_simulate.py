"""`mapd simulate`, and what it needs of the installation."""

import json
import os
import subprocess
import sys

import pytest

from mapd_coordinator.report.checker import check_trace
from support import ROOT, map_file, shared

KEYS = {
    *("tasks", "delivered", "service_time", "service_time_p95", "service_time_max", "makespan"),
    *("total_move", "pickup_move", "evacuation_move", "planning_ms_per_step"),
}


def test_the_default_run_its_json_and_its_trace(mapd, tmp_path):
    code, out, _ = mapd("simulate", "--json", "--trace", tmp_path / "run.json")
    measures, trace = json.loads(out), json.loads((tmp_path / "run.json").read_text())
    assert (code, set(measures), measures["delivered"]) == (0, KEYS, 500)
    assert (trace["format"], len(trace["robots"]), check_trace(trace)) == (1, 20, [])


def test_tasks_keep_their_input_order(mapd, tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,release,pickup_x,pickup_y,delivery_x,delivery_y\nlate,9,3,1,5,3\nearly,0,4,1,6,3\n"
    )
    mapd(
        "simulate",
        "--map",
        map_file(tmp_path),
        "--tasks",
        tmp_path / "t.csv",
        "--trace",
        tmp_path / "r",
    )
    tasks = json.loads((tmp_path / "r").read_text())["tasks"]
    assert [(task["id"], task["release"]) for task in tasks] == [("late", 9), ("early", 0)]


def test_the_public_kiva_instance(mapd):
    files = shared("data/kiva/small/kiva-50-500-5.map"), shared("data/kiva/small/kiva-1.task")
    code, out, _ = mapd("simulate", "--map", files[0], "--tasks", files[1], "--json")
    assert (code, json.loads(out)["delivered"]) == (0, 500)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--robots", 153], "153 robots need 153 parking cells"),
        (["--robots", -1], "robots must be between"),
        (["--robots", 0], "robots must be 1 or more"),
        (["--task-rate", 0], "task_rate must be between"),
        (["--task-rate", "nan"], "task_rate must be between"),
        (["--task-rate", 0.00001], "simulate a shorter span"),
        (["--headway", -1], "headway must be"),
        (["--policy", "best"], "unknown policy 'best'"),
        (["--map", "absent.yaml"], "absent.yaml: cannot be read"),
        (["--trace", "absent/run.json"], "the folder absent does not exist"),
    ],
)
def test_bad_input_gives_2_and_one_message(mapd, arguments, words):
    code, out, err = mapd("simulate", *arguments)
    assert (code, out) == (2, "")
    assert words in err


def test_an_unreachable_goal_is_named_at_once(mapd, tmp_path):
    floor = map_file(tmp_path, "r.e@e ...@.")
    (tmp_path / "t.csv").write_text("release,pickup_x,pickup_y,delivery_x,delivery_y\n0,2,0,4,0\n")
    code, _, err = mapd("simulate", "--map", floor, "--tasks", tmp_path / "t.csv")
    assert code == 2
    assert "t.csv:2: delivery (4, 0) cannot be reached" in err


def test_two_robots_with_one_start_are_named_at_once(mapd, tmp_path):
    code, _, err = mapd("simulate", "--map", map_file(tmp_path, extra="starts: [[1, 1], [1, 1]]\n"))
    assert code == 2
    assert "robot_0 and robot_1 both start on (1, 1)" in err


def without_ros_or_kernel(*arguments):
    """The command where neither can be imported, as on a machine that has no wheels for them."""
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['rclpy', 'mapd_coordinator._kernel']));"
        "from mapd_coordinator.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=120)


def test_simulate_needs_neither_ros_nor_the_kernel():
    done = without_ros_or_kernel("simulate", "--task-count", "40", "--json")
    assert json.loads(done.stdout)["delivered"] == 40


def test_up_says_what_to_install():
    done = without_ros_or_kernel("up")
    assert done.returncode == 2
    assert "Install ROS 2 Jazzy" in done.stderr


def test_the_trace_does_not_depend_on_the_hash_seed(tmp_path):
    for seed in "12":
        code = "from mapd_coordinator.cli.main import main; main()"
        options = ["--policy", "lookahead", "--task-count", "80", "--trace", tmp_path / seed]
        subprocess.run(
            [sys.executable, "-c", code, "simulate", *options],
            env=os.environ | {"PYTHONHASHSEED": seed},
            check=True,
            timeout=120,
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


REAL = ("simulate", "--motion", "real", "--robots", 3, "--task-count", 4)


def test_real_motion_takes_a_live_fleets_parameters_and_gives_seconds(mapd, tmp_path):
    (tmp_path / "params.yaml").write_text("/**:\n  ros__parameters:\n    max_speed: 0.85\n")
    runs = [
        json.loads(mapd(*REAL, "--json", *more)[1])
        for more in ((), ("--params-file", tmp_path / "params.yaml"), ("--param", "max_speed=0.85"))
    ]
    quick, slow, also_slow = (run["service_time_s"] for run in runs)
    assert 1.3 * quick < slow == also_slow
    assert {"makespan_s", "service_time_max_s", "min_separation_m", "step_s"} < runs[0].keys()
    assert "tasks an hour" in mapd(*REAL)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("simulate", "--poses", "p.csv"), "--poses needs --motion real"),
        (("simulate", "--delay-probability", 0.1), "--delay-probability needs --motion real"),
        ((*REAL, "--param", "max_sped=1"), "did you mean 'max_speed'"),
        ((*REAL, "--param", "slow_robots=robot_9=0.5"), "there is no robot 'robot_9'"),
        ((*REAL, "--robot-radius", 0.6), "cannot turn within a cell"),
        ((*REAL, "--poses", "nowhere/p.csv"), "the folder nowhere does not exist"),
        ((*REAL, "--poses", "same", "--trace", "same"), "both the trace and the poses"),
    ],
)
def test_bad_options_for_real_motion(mapd, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    code, _, errors = mapd(*arguments)
    assert (code, words in errors, list(tmp_path.iterdir())) == (2, True, [])
