"""Where Humble and rmw_zenoh differ from Jazzy with Fast DDS, and what rosdep installs."""

import os
import re
import subprocess
import sys
from unittest.mock import patch
from xml.etree import ElementTree

import pytest
from std_srvs.srv import Empty

from mapd_coordinator.deployment import discovery
from mapd_coordinator.nodes.drivers import nav2
from support import ROOT

RANGE, ONLY = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"


@pytest.mark.parametrize(
    ("rclpy", "before", "option", "after"),
    [
        ("3.3.15", {ONLY: "0"}, None, "1"),
        ("3.3.15", {ONLY: "1"}, "subnet", "0"),
        (None, {"ROS_DISTRO": "humble"}, "localhost", "1"),
        ("7.1.5", {"ROS_DISTRO": "humble"}, "localhost", None),
    ],
)
def test_humble_is_told_the_reach_in_its_own_variable(monkeypatch, rclpy, before, option, after):
    monkeypatch.setattr(discovery, "rclpy_version", lambda: rclpy)
    with patch.dict(os.environ, before, clear=True):
        discovery.look_for_a_fleet(option)
        assert os.environ.get(ONLY) == after


@pytest.mark.parametrize(
    ("middleware", "reach", "warns"),
    [
        ("rmw_zenoh_cpp", "LOCALHOST", True),
        ("rmw_zenoh_cpp", "SUBNET", False),
        ("rmw_fastrtps_cpp", "LOCALHOST", False),
    ],
)
def test_a_fleet_that_zenoh_will_not_keep_to_its_machine_says_so(
    monkeypatch, middleware, reach, warns
):
    monkeypatch.setenv(RANGE, reach)
    assert bool(discovery.ignored_reach(middleware)) == warns


def test_the_drivers_load_where_rclpy_has_only_humbles_name_for_its_events():
    program = (
        "import sys, rclpy.node; events = sys.modules.get('rclpy.event_handler'); "
        "events and sys.modules.update({'rclpy.qos_event': events, 'rclpy.event_handler': None}); "
        "from mapd_coordinator.nodes.drivers import cmd_vel, nav2"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr


def test_a_result_with_no_error_code_as_on_humble_is_an_abort_with_no_reason():
    assert nav2.why_aborted(Empty.Response()) == "Nav2 has aborted its goal: it gives no reason"


def test_the_lean_install_skips_only_dependencies_that_no_python_file_imports():
    (keys,) = re.findall(r'--skip-keys "(.*?)"', (ROOT / "docs/robots.md").read_text())
    needed = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert set(keys.split()) == {key for key in needed if re.match("ros_gz|rviz", key)}
    imports = re.compile(rf"^\s*(from|import) ({'|'.join(keys.split())})\b", re.MULTILINE)
    files = (*ROOT.glob("mapd_coordinator/**/*.py"), *ROOT.glob("launch/*.py"))
    assert [file for file in files if imports.search(file.read_text())] == []
