import os

import pytest

# Before rclpy is imported. These domains' ports lie above the ephemeral range. /clock and
# /diagnostics know no namespace, so each worker of a parallel run has a domain to itself.
_worker = os.environ.get("PYTEST_XDIST_WORKER")
_number = os.getppid() + int(_worker.removeprefix("gw")) if _worker else os.getpid()
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(215 + _number % 17)
os.environ.pop("ROS_STATIC_PEERS", None)


@pytest.fixture(autouse=True)
def own_ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))


@pytest.fixture
def mapd(capsys):
    """Runs the command in this process, and gives its exit code, output and errors."""
    from mapd_coordinator.cli.main import main

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return (code, *capsys.readouterr())

    return run


@pytest.fixture
def fleet(tmp_path):
    """A namespace of its own on real DDS. Every process started through it ends with the test."""
    from support.ros import Fleet

    with Fleet(tmp_path) as made:
        yield made
