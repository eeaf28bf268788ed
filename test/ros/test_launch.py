"""The launch files, under the real `ros2 launch`."""

import json
import re
import shutil
from contextlib import suppress

import httpx
import pytest

from mapd_coordinator import msg
from mapd_coordinator.report.checker import check_trace
from support import map_file

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2 launch` is not installed")


def launch(fleet, file, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return fleet.start(
        ["ros2", "launch", "mapd_coordinator", file, f"namespace:={fleet.namespace}", *words]
    )


def test_a_fleet_runs_to_the_end(fleet):
    trace = fleet.folder / "1e3"
    run = launch(
        fleet,
        "warehouse.launch.py",
        robots=10,
        task_count=20,
        speedup=20,
        policy="tp",
        seed=3,
        trace=trace,
        exit_when_done="true",
    )
    assert fleet.end_of(run) == 0
    assert "Delivered 20 of 20" in run.output
    assert check_trace(json.loads(trace.read_text())) == []
    assert not run.family


def test_an_agent_on_its_own_computer_joins_and_ctrl_c_is_clean(fleet):
    run = launch(fleet, "warehouse.launch.py", map=map_file(fleet.folder), robots=0, driver="none")
    agent = launch(fleet, "agent.launch.py", robot="tug")
    progress, paths = (
        fleet.node.create_publisher(msg.Progress, "progress", 10),
        fleet.listen(msg.TimedPath, "tug/timed_path"),
    )
    fleet.node.create_timer(
        0.2, lambda: progress.publish(msg.Progress(robot="tug", has_pose=True, x=1.5, y=3.5))
    )
    fleet.submit("a", (3, 1), (4, 1))
    fleet.until(lambda: paths and paths[-1].waypoints[-1].task == "a")
    for process in (run, agent):
        process.interrupt()
        fleet.end_of(process)
        assert "Traceback" not in process.output + process.errors
        assert not process.family


def test_the_http_api_is_served_at_the_link_that_is_printed(fleet):
    run = launch(fleet, "warehouse.launch.py", robots=2, http=0)
    url, token = fleet.until(lambda: re.search(r"at (\S+)#token=(\S+)\n", run.output)).groups()
    fleet.state()

    def status():
        with suppress(httpx.TransportError):
            headers = {"Authorization": f"Bearer {token}"}
            return httpx.get(f"{url}api/v1/fleet", headers=headers, trust_env=False).json()

    assert len(fleet.until(status)["robots"]) == 2
    run.interrupt()
    fleet.end_of(run)
    assert "Traceback" not in run.output + run.errors
    assert not any(token in log.read_text() for log in fleet.folder.glob("ros/log/**/*.log"))


def test_a_bad_argument_starts_nothing(fleet):
    run = launch(fleet, "warehouse.launch.py", robots=500)
    assert fleet.end_of(run) == 1
    assert "500 robots need 500 parking cells" in run.output
    assert "process started" not in run.output
