"""What the poses and the trace of a run say about pods."""

import csv
import json
from itertools import pairwise

import pytest

from mapd_coordinator import api
from mapd_coordinator.formats.poses import read_pose_file
from mapd_coordinator.formats.trace import read_trace, write_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.report.pod_replay import pod_spells
from support.named_pod import NAME, pod_floor_file


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pods")
    floor = api.load_scenario(pod_floor_file(folder), robots=1, task_count=0).warehouse
    order = Task("a", 0, (Stop(floor.stations["Bench"]),), pods=(NAME,))
    run = api.simulate(
        Scenario(floor, floor.starts[:1], (order,)), motion="real", poses=folder / "poses.csv"
    )
    assert run.problems == []
    write_trace(run.trace, folder / "trace.json")
    return folder


def test_the_poses_have_a_row_when_a_standing_robot_lifts_and_sets_down(folder):
    rows = list(csv.DictReader((folder / "poses.csv").read_text().splitlines()))
    assert list(rows[0]) == ["time", "robot", "x", "y", "yaw", "pod"]
    changes = [(a, b) for a, b in pairwise(rows) if a["pod"] != b["pod"]]
    assert [b["pod"] for _, b in changes] == [f"'{NAME}", ""]
    for before, after in changes:
        assert float(after["time"]) - float(before["time"]) > 1
        assert (before["x"], before["y"]) == (after["x"], after["y"])


def test_a_replay_lifts_a_pod_when_the_poses_do(folder):
    trace, lifted = read_trace(folder / "trace.json"), read_pose_file(folder / "poses.csv").pods
    ((start, end, robot, pod),) = pod_spells(trace, lifted)["carried"]
    seconds = [time for time, _ in lifted[robot]]
    assert [start * trace["step_s"], end * trace["step_s"]] == pytest.approx(seconds, abs=0.01)
    assert pod == NAME


@pytest.mark.parametrize(
    "event",
    [
        {"step": 1},
        {"step": -1, "put": [0, 0]},
        {"step": 1, "put": [99, 0]},
        {"step": 1, "lift": [2, 2]},
        {"step": 1, "lift": None, "robot": "robot_0"},
        {"step": 1, "set_down": [2, 2], "robot": "nobody"},
    ],
)
def test_a_trace_with_a_malformed_pod_event_is_refused(folder, tmp_path, event):
    trace = read_trace(folder / "trace.json")
    trace["pods"][NAME].append(event)
    (tmp_path / "bad.json").write_text(json.dumps(trace))
    with pytest.raises(InputError, match="the list of pods is missing or malformed"):
        read_trace(tmp_path / "bad.json")
