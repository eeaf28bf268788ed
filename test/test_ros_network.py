"""A server and two groups of robots on three hosts, which are network namespaces."""

import json
import os
import shutil
import subprocess
from contextlib import closing, suppress

import pytest

from mapd_coordinator.fleet.journal import Journal, JournalError
from mapd_coordinator.model.robot import Condition
from mapd_coordinator.report.checker import check_trace
from support.ros import node_command

HOSTS = {role: f"mapd-{os.getpid()}-{role}" for role in ("server", "a", "b")}
GROUPS = {"a": ["robot_0", "robot_1", "robot_2"], "b": ["robot_3", "robot_4", "robot_5"]}
# Shared memory would cross the namespaces, and with it any partition.
DDS = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


def on(role, *command):
    return ["ip", "netns", "exec", HOSTS[role], *command]


def do(role, line):
    return subprocess.run(
        on(role, *line.split()), check=True, capture_output=True, text=True, timeout=30
    ).stdout


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("iproute2 or nftables is not installed")
    try:
        for name in HOSTS.values():
            if subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
                pytest.skip("no privilege to make network namespaces")
        do("server", "ip link add lan type bridge mcast_snooping 0")
        for group in GROUPS:
            do("server", f"ip link add to-{group} type veth peer name lan netns {HOSTS[group]}")
            do("server", f"ip link set to-{group} master lan up")
        for number, role in enumerate(HOSTS, 1):
            for line in (
                "link set lo up",
                f"addr add 10.77.0.{number}/24 dev lan",
                "link set lan up",
                "route add 224.0.0.0/4 dev lan",
            ):
                do(role, f"ip {line}")
            do(role, "nft add table inet faults")
            do(role, "nft add chain inet faults in { type filter hook input priority 0 ; }")
            do(
                role,
                "nft add rule inet faults in iifname lan numgen random mod 10 == 0 counter drop",
            )
        yield
    finally:
        for name in HOSTS.values():
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_a_partition_ten_percent_loss_and_a_second_server(hosts, fleet):
    state, trace = fleet.folder / "state", fleet.folder / "trace"

    def start(role, executable, **parameters):
        return fleet.start(
            on(role, *node_command(executable, fleet.namespace, **parameters)), **DDS
        )

    def journal():
        with suppress(JournalError), closing(Journal.for_reading(state)) as view:
            totals, robots, _ = view.load()
            return totals.delivered, {
                robot.name for robot in robots if robot.condition == Condition.SILENT
            }
        return 0, None

    server = start(
        "server",
        "token_server",
        robots=6,
        task_count=30,
        speedup=10,
        state=state,
        trace=trace,
        exit_when_done=True,
    )
    for group, names in GROUPS.items():
        start(group, "agent", robot_names=names)
        start(group, "simulator", robot_names=names, speedup=10)
    fleet.until(lambda: journal()[0] >= 3 and journal()[1] == set())
    do("server", "ip link set to-b nomaster")
    fleet.until(lambda: journal()[1] == set(GROUPS["b"]))
    rival = start("a", "token_server", state=fleet.folder / "rival")
    assert fleet.end_of(rival) == 2
    assert "another token server" in rival.errors
    do("server", "ip link set to-b master lan")

    assert fleet.end_of(server, 300) == 0
    run = json.loads(trace.read_text())
    assert (len(run["tasks"]), check_trace(run), journal()) == (30, [], (30, set()))
    assert "packets 0 " not in do("server", "nft list ruleset")
