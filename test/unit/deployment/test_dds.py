"""The environment that DDS gets."""

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest

from mapd_coordinator.deployment import dds, discovery
from mapd_coordinator.resources import config_file

OF_2, OF_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
RANGE, PEERS = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"


@pytest.fixture
def added(monkeypatch):
    """What the choice of a profile adds to an environment, beside a version of rclpy or none."""

    def choose(rclpy, **environment):
        monkeypatch.setattr(dds, "rclpy_version", lambda: rclpy)
        with patch.dict(os.environ, environment, clear=True):
            dds.use_our_dds_profile()
            return dict(os.environ.items() - environment.items())

    return choose


@pytest.mark.parametrize(
    ("rclpy", "distro", "variable"),
    [
        ("7.1.5", None, OF_2),
        ("9.1.2", None, OF_3),
        ("10.0.1", None, OF_3),
        ("7.1.5", "kilted", OF_2),
        (None, None, OF_2),
        (None, "jazzy", OF_2),
        (None, "kilted", OF_3),
        (None, "rolling", OF_3),
    ],
)
def test_the_profile_is_in_the_spelling_of_the_installed_fast_dds(added, rclpy, distro, variable):
    chosen = added(rclpy, **({"ROS_DISTRO": distro} if distro else {}))
    assert list(chosen) == [variable]
    setting = "heartbeatPeriod" if variable == OF_2 else "heartbeat_period"
    profile = ElementTree.parse(Path(chosen[variable]))
    assert profile.findtext(f".//{{*}}{setting}/{{*}}nanosec") == "100000000"


@pytest.mark.parametrize("variable", [OF_2, OF_3])
@pytest.mark.parametrize("rclpy", ["7.1.5", "9.1.2"])
def test_a_users_own_profile_is_kept(added, rclpy, variable):
    assert added(rclpy, **{variable: "mine.xml"}) == {}


@pytest.mark.parametrize(
    ("option", "before", "after"),
    [
        (None, {}, {RANGE: "LOCALHOST"}),
        (None, {RANGE: "SUBNET"}, {RANGE: "SUBNET", PEERS: "127.0.0.1"}),
        ("localhost", {RANGE: "SUBNET"}, {RANGE: "LOCALHOST"}),
        ("subnet", {RANGE: "LOCALHOST", PEERS: "hub"}, {RANGE: "SUBNET", PEERS: "hub;127.0.0.1"}),
        ("subnet", {PEERS: "127.0.0.1"}, {RANGE: "SUBNET", PEERS: "127.0.0.1"}),
    ],
)
def test_a_command_looks_as_far_as_it_is_told_and_always_on_this_machine(option, before, after):
    with patch.dict(os.environ, before, clear=True):
        discovery.look_for_a_fleet(option)
        assert dict(os.environ) == after


def test_the_version_is_that_of_the_installed_rclpy():
    assert dds.rclpy_version() == version("rclpy")


@pytest.mark.parametrize("name", ["fastdds", "fastdds3"])
def test_the_quick_profile_has_all_of_the_other(name):
    def writer(file):
        element = ElementTree.parse(config_file(file)).find(".//{*}data_writer")
        return ElementTree.tostring(element).split()

    assert writer(f"{name}-quick.xml") == writer(f"{name}.xml")


def test_errors_of_fast_dds_stay_out_of_a_commands_output():
    program = (
        "from mapd_coordinator.deployment import dds; dds.use_our_dds_profile(quick=True); "
        "import rclpy; rclpy.init(); rclpy.create_node('a').destroy_node(); rclpy.shutdown()"
    )
    environment = {k: v for k, v in os.environ.items() if k not in (OF_2, OF_3)}
    done = subprocess.run(
        [sys.executable, "-c", program],
        env=environment | {"FASTDDS_STATISTICS": "no_such_topic"},
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    )
    assert done.stdout == ""
    assert "no_such_topic" in done.stderr
