"""A fleet in a real Gazebo server. It runs in real time, for a few minutes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mapd_coordinator.gazebo.world import VERSIONS
from mapd_coordinator.report.checker import check_trace
from support import ROOT, map_file

FLOOR = """
    ............
    .r.eee.ee.r.
    .p.@@@.@@.p.
    .r.eee.ee.r.
    ............
    .r.eee.ee.r.
    .p.@@@.@@.p.
    ............
"""
# Gazebo multicasts and opens ports, so it gets a network of its own.
ISOLATED = [
    "unshare",
    "--net",
    "--map-root-user",
    "sh",
    "-c",
    'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"',
    "sh",
]


def works(*command):
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    return done.stdout if done.returncode == 0 else ""


def test_six_robots_deliver_thirty_tasks_without_contact(tmp_path):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(":")
    if not shutil.which("ros2") or not any(
        (Path(p) / "lib/ros_gz_bridge").is_dir() for p in prefixes
    ):
        pytest.skip("`ros2 launch` or ros_gz_bridge is not installed")
    release = next(
        (name for name, r in VERSIONS.items() if works(*r.command, "--versions")[:1].isdigit()),
        None,
    )
    if release is None or not works(*ISOLATED, "echo", "yes"):
        pytest.skip("Gazebo is not installed, or a network namespace cannot be made")
    command = [
        *ISOLATED,
        sys.executable,
        "-m",
        "support.in_gazebo",
        tmp_path,
        map_file(tmp_path, FLOOR),
        release,
    ]
    subprocess.run(
        command,
        cwd=ROOT / "test",
        env=os.environ | {"GZ_IP": "127.0.0.1", "IGN_IP": "127.0.0.1"},
        check=True,
        timeout=560,
    )

    seen, trace = (
        json.loads((tmp_path / name).read_text()) for name in ("seen.json", "trace.json")
    )
    print(seen)
    assert (seen["exit"], len(trace["robots"]), len(trace["tasks"]), check_trace(trace)) == (
        0,
        6,
        30,
        [],
    )
    assert seen["poses"] > 5000
    assert seen["between_robots"] > 0.65
    assert seen["to_shelves"] > 0.3
    assert seen["tilt"] < 0.05
