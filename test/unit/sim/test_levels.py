"""Simulated robots in a building with a lift."""

import csv
from itertools import pairwise

import pytest

from mapd_coordinator.cli.main import main
from mapd_coordinator.formats.poses import pose_writer, read_poses
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.report.separation import least_separation
from support import two_levels


def test_poses_have_levels_and_no_rows_during_a_ride(tmp_path):
    path = tmp_path / "poses.csv"
    options = two_levels.options(tmp_path)
    assert main(["simulate", *options, "--motion", "real", "--poses", str(path)]) == 0
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert list(rows[0]) == ["time", "robot", "x", "y", "yaw", "level"]
    tracks = [[row for row in rows if row["robot"] == name] for name in read_poses(path)]
    rides = [(a, b) for track in tracks for a, b in pairwise(track) if a["level"] != b["level"]]
    assert len(rides) >= 2
    cars = {"Ground": (6.6, 2.4), "Upper": (0.4, 1.5)}
    for before, after in rides:
        assert float(after["time"]) - float(before["time"]) >= 2
        for row in (before, after):
            assert (float(row["x"]), float(row["y"])) == pytest.approx(cars[row["level"]], abs=0.1)


def test_a_levels_name_stays_text_in_the_poses(tmp_path):
    path, names = tmp_path / "poses.csv", ['Hall, "east"', "=1+1", "-1"]
    with pose_writer(path, names) as write:
        write(0.0, {f"r{n}": (Pose(0, 0), name) for n, name in enumerate(names)}, {})
    levels = [row["level"] for row in csv.DictReader(path.read_text().splitlines())]
    assert levels == ['Hall, "east"', "'=1+1", "-1"]


def test_robots_above_each_other_are_not_close():
    poses = [Pose(0, 0), Pose(0, 0), Pose(3, 0)]
    assert least_separation(poses, ["Ground", "Upper", "Upper"]) == 3
