"""What a robot of someone else's meets: the map topic, discovery, `mapd agent`, `mapd doctor`."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from visualization_msgs.msg import Marker, MarkerArray

from mapd_coordinator import msg
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import set_pose
from support import map_file
from support.ros import MAPD, param_options


def test_our_map_reaches_nobody_where_another_is_published(fleet):
    up = fleet.up("--robots", 1, "--task-count", 0)
    ours = fleet.listen(OccupancyGrid, "fleet_map")
    fleet.until(lambda: ours)
    # As when Nav2 starts after the fleet: a subscriber first, and the map server just after it.
    heard, theirs = fleet.listen(OccupancyGrid, "map"), OccupancyGrid()
    fleet.until(lambda: fleet.node.count_publishers("map") == 1)
    fleet.node.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(theirs)
    fleet.until(lambda: heard and fleet.node.count_publishers("map") == 1)
    assert (heard, up.ended) == ([theirs], False)


def test_markers_that_have_gone_are_cleared_in_every_namespace(fleet):
    fleet.up("--robots", 1, "--task-count", 0)
    arrays = fleet.listen(MarkerArray, "markers/robots")
    clear, *rest = fleet.until(lambda: arrays)[0].markers
    assert (clear.action, clear.ns, all(marker.ns for marker in rest)) == (
        Marker.DELETEALL,
        "",
        True,
    )


def test_an_agent_from_the_command_line_joins_works_and_ends_cleanly(fleet):
    fleet.up("--map", map_file(fleet.folder), "--driver", "none", "--robots", 0)
    agent = fleet.start([*MAPD, "agent", "tug", "--driver", "sim", "--namespace", fleet.namespace])
    paths = fleet.listen(msg.TimedPath, "tug/timed_path")
    assert fleet.mapd("task", "add", "3,1", "4,1", "--with", "height=0.5").handle.returncode == 0
    fleet.state(lambda state: state.delivered)
    ahead = [w for path in paths for w in path.waypoints[path.reached + 1 :] if w.action]
    assert {w.parameters for w in ahead} == {'{"height":0.5}'}
    agent.interrupt()
    assert (fleet.end_of(agent), "Traceback" in agent.errors, agent.family) == (0, False, {})


@pytest.mark.parametrize(
    ("package", "arguments"),
    [
        ("nav2_msgs", ["--driver", "nav2"]),
        ("tf2_ros", ["--driver", "cmd_vel", "--param", "pose_type=tf"]),
    ],
)
def test_a_missing_package_is_named_before_anything_starts(fleet, package, arguments):
    if find_spec(package):
        pytest.skip(f"{package} is installed")
    agent = fleet.mapd("agent", "tug", *arguments)
    assert (agent.handle.returncode, f"needs the ROS package {package}" in agent.errors) == (
        2,
        True,
    )


def test_the_doctor_names_each_failure_with_its_remedy_and_moves_nothing(fleet):
    node, commands = fleet.node, []
    good = node.create_publisher(Odometry, "good/odom", 1)
    node.create_subscription(TwistStamped, "good/cmd_vel", commands.append, 1)
    node.create_publisher(PoseStamped, "other/odom", 1)

    def publish():
        message = Odometry()
        message.header.frame_id, message.header.stamp = "map", node.get_clock().now().to_msg()
        set_pose(message.pose.pose, 1.5, 3.5)
        good.publish(message)

    node.create_timer(0.02, publish)
    doctor = fleet.mapd(
        *("doctor", "good", "other", "absent", "--map", map_file(fleet.folder), "--json"),
        *param_options(pose_timeout=10),
    )
    good, other, absent = (
        {each["check"]: each for each in robot["checks"]}
        for robot in json.loads(doctor.output)["robots"]
    )
    assert [check for check in good if good[check]["ok"]] == [
        "pose",
        "frame",
        "clock",
        "commands",
        "cell",
    ]
    assert "TwistStamped" in good["commands"]["text"]
    assert other["pose"]["remedy"] == "Set pose_type to pose."
    assert f"{fleet.namespace}/good/odom" in absent["pose"]["remedy"]
    assert f"{fleet.namespace}/good/cmd_vel" in absent["commands"]["remedy"]
    assert (doctor.handle.returncode, commands) == (1, [])


def test_a_command_that_looks_on_the_subnet_finds_a_fleet_that_keeps_to_this_machine(fleet):
    isolated = ["unshare", "--net", "--map-root-user"]
    if not shutil.which("ip") or subprocess.run([*isolated, "true"], check=False).returncode:
        pytest.skip("a network namespace cannot be made")
    script = """
        ip link set lo up && ip link add one type veth peer name two && ip link set one up
        ip link set two up && ip address add 10.77.0.1/24 dev one || exit 9
        export ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET
        "$@" up --namespace subnet_$$ --robots 1 --task-count 0 &
        "$@" status --namespace subnet_$$ --timeout 60; code=$?
        kill $!; wait; exit $code
    """
    run = fleet.start(
        [*isolated, "sh", "-c", script, "sh", *MAPD], FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
    )
    assert (fleet.end_of(run), "robot_0" in run.output) == (0, True)


def test_a_driver_that_joins_dds_anew_stays_in_its_enclave(fleet):
    script = (
        "import rclpy; from mapd_coordinator.nodes.drivers.simulator import NODE; rclpy.init(); "
        "node = NODE(); node._link._rejoin(); print('anew', flush=True); rclpy.spin(node)"
    )
    arguments = "--enclave", "/robots", "-r", f"__ns:={fleet.namespace}", "-p", "robot_names:=[a]"
    driver = fleet.start([sys.executable, "-c", script, "--ros-args", *arguments])
    fleet.until(lambda: "anew" in driver.output)

    def enclaves():
        nodes = fleet.node.get_node_names_and_namespaces_with_enclaves()
        return [
            enclave
            for name, where, enclave in nodes
            if (name, where) == ("simulator_link", fleet.namespace)
        ]

    assert set(fleet.until(enclaves)) == {"/robots"}
