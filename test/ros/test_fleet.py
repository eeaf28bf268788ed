"""The whole graph under `mapd up`."""

import os
import signal

import pytest
import yaml
from nav_msgs.msg import OccupancyGrid, Path
from rcl_interfaces.srv import DescribeParameters
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from mapd_coordinator import msg
from mapd_coordinator.nodes import qos
from support import ROOT, map_file, shared


def finish(fleet, *arguments, seconds=120):
    measures, _ = fleet.outcome(fleet.up_until_done(*arguments), seconds)
    assert measures["min_separation_m"] >= 0.65 * measures["cell_size_m"]
    return measures


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["cotp", "lookahead"])
def test_agents_one_to_a_process_deliver_every_task(fleet, policy):
    options = f"--policy {policy} --task-count 12 --speedup 20 --agents-per-process 1 --headway 0"
    measures = finish(
        fleet, "--map", map_file(fleet.folder), *options.split(), "--delay-probability", 0.2
    )
    assert measures["delivered"] == 12
    assert measures["makespan_s"] > measures["service_time_s"] > 0


@pytest.mark.slow
def test_fifty_agents_deliver_the_public_kiva_tasks(fleet):
    files = shared("data/kiva/small/kiva-50-500-5.map"), shared("data/kiva/small/kiva-1.task")
    measures = finish(fleet, "--map", files[0], "--tasks", files[1], "--speedup", 20, seconds=400)
    assert measures["delivered"] == 500


def test_a_controller_of_ones_own_needs_only_timed_path_and_progress(fleet):
    floor = map_file(fleet.folder, "r.e.e .....", "stations: {dock: [4, 0]}\n")
    fleet.up("--map", floor, "--driver", "none")
    progress = fleet.node.create_publisher(msg.Progress, "progress", 10)
    paths, plain = (
        fleet.listen(msg.TimedPath, "robot_0/timed_path"),
        fleet.listen(Path, "robot_0/path"),
    )
    events = fleet.listen(msg.TaskState, "task_events", qos.EVENTS)

    def drive():
        if paths:
            at = paths[-1].waypoints[paths[-1].released].sequence
            progress.publish(
                msg.Progress(robot="robot_0", route_id=paths[-1].route_id, reached=at, rear=at)
            )

    fleet.node.create_timer(0.1, drive)
    fleet.submit("a", (2, 0), "dock")
    fleet.until(lambda: events and events[-1].state == msg.TaskState.DELIVERED)
    assert [event.state for event in events] == [0, 1, 2, 3]
    whole = max(paths, key=lambda path: len(path.waypoints))
    assert [(w.x, w.y, w.action) for w in whole.waypoints] == [
        (0.5, 1.5, 0), (1.5, 1.5, 0), (2.5, 1.5, msg.Waypoint.PICK),
        (3.5, 1.5, 0), (4.5, 1.5, msg.Waypoint.DROP),
    ]  # fmt: skip
    assert fleet.until(lambda: plain[-1].poses[-1].pose.position.x == 4.5)
    assert ("agent", f"{fleet.namespace}/robot_0") in fleet.node.get_node_names_and_namespaces()


def test_a_viewer_that_joins_late_sees_everything_and_ctrl_c_leaves_nothing(fleet):
    up = fleet.up("--robots", 6, "--task-rate", 10, time_as_height=0.1)
    fleet.state(lambda state: all(robot.task for robot in state.robots))
    displays = yaml.safe_load((ROOT / "config/warehouse.rviz").read_text())[
        "Visualization Manager"
    ]["Displays"]
    assert {display["Topic"]["Durability Policy"] for display in displays} == {"Transient Local"}
    topics = [display["Topic"]["Value"] for display in displays]
    grids, *layers = (
        fleet.listen(OccupancyGrid if t == "fleet_map" else MarkerArray, t) for t in topics
    )
    plain = fleet.listen(OccupancyGrid, "map")
    wanted = {
        "shelves",
        "task_cells",
        "parking",
        "bodies",
        "pickups",
        "released",
        "reserved",
        "stays",
    }
    fleet.until(
        lambda: (
            grids
            and all(layers)
            and wanted <= {m.ns for layer in layers for m in layer[-1].markers}
        )
    )
    assert (grids[0].info.width, grids[0].info.height, list(grids[0].data).count(100)) == (
        35,
        21,
        100,
    )
    assert fleet.until(lambda: plain)[0].data == grids[0].data
    markers = [
        marker for layer in layers for marker in layer[-1].markers if marker.action == Marker.ADD
    ]
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    colours = {(m.ns, m.id): (m.color.r, m.color.g, m.color.b) for m in markers}
    assert all(colours["bodies", n] == colours["released", n] for n in range(6))
    assert any(m.points[-1].z > m.points[0].z for m in markers if m.ns == "reserved")

    described = fleet.call(
        DescribeParameters, "token_server/describe_parameters", names=["headway"]
    )
    assert "empty between" in described.descriptors[0].description
    up.interrupt()
    assert fleet.end_of(up) == 0
    assert "Traceback" not in up.errors
    assert "Delivered" in up.output
    assert not up.family


def test_ctrl_c_while_starting_leaves_nothing(fleet):
    up = fleet.up()
    fleet.until(lambda: up.child("simulator"))
    up.interrupt()
    fleet.end_of(up)
    assert "Traceback" not in up.errors
    assert not up.family


def test_nodes_end_with_a_killed_supervisor(fleet):
    up = fleet.up("--robots", 2)
    fleet.state()
    os.kill(up.handle.pid, signal.SIGKILL)
    assert fleet.until(lambda: not up.family)


def test_the_fleet_follows_simulated_time(fleet):
    up = fleet.up_until_done("--map", map_file(fleet.folder), "--task-count", 2, use_sim_time=True)
    frozen = fleet.state(lambda state: state.in_progress)
    later = fleet.state()
    assert (later.step, [r.x for r in later.robots]) == (0, [r.x for r in frozen.robots])
    publisher, clock = fleet.node.create_publisher(Clock, "/clock", 10), Clock()

    def tick():
        clock.clock.sec += 1
        publisher.publish(clock)

    fleet.node.create_timer(0.05, tick)
    assert fleet.outcome(up)[0]["delivered"] == 2


@pytest.mark.parametrize(
    ("executable", "parameters", "words"),
    [
        ("token_server", {"headway": -1}, "headway must be from 0"),
        ("token_server", {"map": "absent.yaml"}, "absent.yaml: cannot be read"),
        ("agent", {"robot_names": ["no/name"]}, "robot_names must list"),
    ],
)
def test_a_node_refuses_a_bad_parameter(fleet, executable, parameters, words):
    node = fleet.start_node(executable, **parameters)
    assert fleet.end_of(node) == 2
    assert words in node.errors
    assert "Traceback" not in node.errors
