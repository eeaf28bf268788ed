"""A server and two groups of robots on three hosts, which are network namespaces."""

import json
import os
import shutil
import subprocess
from contextlib import closing, suppress

import pytest

from mapd_coordinator.fleet.storage.database import JournalError
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.robot_state import Condition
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
            for chain in ("loss", "cuts"):
                do(
                    role,
                    f"nft add chain inet faults {chain} {{ type filter hook input priority 0 ; }}",
                )
            do(
                role,
                "nft add rule inet faults loss iifname lan numgen random mod 10 == 0 counter drop",
            )
        yield
    finally:
        for name in HOSTS.values():
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def cut(sender, receiver):
    address = f"10.77.0.{list(HOSTS).index(sender) + 1}"
    do(receiver, f"nft add rule inet faults cuts ip saddr {address} drop")


@pytest.mark.slow
def test_ten_percent_loss_a_second_server_a_partition_and_a_one_way_outage(hosts, fleet):
    state, trace = fleet.folder / "state", fleet.folder / "trace"

    def start(role, executable, **parameters):
        return fleet.start(
            on(role, *node_command(executable, fleet.namespace, **parameters)), **DDS
        )

    def journal():
        with suppress(JournalError), closing(Journal.for_reading(state)) as view:
            totals, _, robots, *_ = view.load()
            return totals.delivered, sum(robot.condition == Condition.SILENT for robot in robots)
        return 0, None

    options = {"robots": 6, "task_count": 20, "speedup": 10, "exit_when_done": True}
    server = start("server", "token_server", state=state, trace=trace, **options)
    fleet.until(lambda: journal()[1] == 6)
    rival = start("a", "token_server", state=fleet.folder / "rival")
    assert fleet.end_of(rival) == 2
    assert "another token server" in rival.errors

    nodes = []
    for group, names in GROUPS.items():
        nodes.append(start(group, "agent", robot_names=names))
        nodes.append(start(group, "simulator", robot_names=names, speedup=10))
    fleet.until(lambda: journal()[0] >= 3 and journal()[1] == 0)
    # Group b is cut off altogether. Group a still hears the server, which does not hear it.
    for sender, receiver in (("b", "server"), ("server", "b"), ("a", "server")):
        cut(sender, receiver)
    fleet.until(lambda: all("joining DDS anew" in node.errors for node in nodes))
    assert journal()[1] == 6
    for role in HOSTS:
        do(role, "nft flush chain inet faults cuts")

    assert fleet.end_of(server) == 0
    run = json.loads(trace.read_text())
    assert (len(run["tasks"]), check_trace(run), journal()) == (20, [], (20, 0))
    assert "packets 0 " not in do("server", "nft list ruleset")
    for node in nodes:
        node.interrupt()
    assert [fleet.end_of(node) for node in nodes] == [0] * 4
