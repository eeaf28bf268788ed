"""Operating a real fleet: commands, crashes, and messages that make no sense."""

import json
import math
import os
import signal
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import SetBool

from mapd_coordinator import msg, srv
from mapd_coordinator.nodes import qos
from support import map_file
from support.ros import MAPD, NODE, node_command

STATIONS = 'stations: {"Kai 1": [3, 1], 倉庫: [7, 3]}\n'
R = msg.Result


def order(name, **more):
    return {"id": name, "pickup": msg.Stop(x=7, y=1), "delivery": msg.Stop(x=27, y=19), **more}


@pytest.mark.slow
def test_three_kills_of_the_server_and_one_of_every_other_node_lose_nothing(fleet):
    up = fleet.up_until_done("--robots", 12, "--task-count", 90, "--speedup", 20)
    for round_, victim in enumerate(
        ["token_server", "agent", "token_server", "simulator", "token_server"]
    ):
        fleet.state(lambda state, done=5 + 10 * round_: state.delivered >= done)
        fleet.submit(f"extra {round_}", (7, 1), (27, 19))
        os.kill(fleet.until(lambda victim=victim: up.child(victim)), signal.SIGKILL)
    measures, _ = fleet.outcome(up, 240)
    assert (measures["delivered"], up.errors.count("token_server ended with code -9")) == (95, 3)
    assert measures["min_separation_m"] >= 0.65


def test_an_operators_commands(fleet):
    state = fleet.folder / "state.sqlite"
    floor = map_file(fleet.folder, extra=STATIONS)
    fleet.up("--map", floor, "--task-count", 0, "--speedup", 10, "--state", state)
    diagnostics = fleet.listen(DiagnosticArray, "/diagnostics", 10)
    fleet.state()

    def say(*words, code=0):
        process = fleet.mapd(*words, "--timeout", "60")
        assert process.handle.returncode == code, process.errors
        return process.output + process.errors

    say("area", "close", "7,3")
    assert say("task", "add", "kai 1", "倉庫", "--id", "a", "--priority", "3").startswith(
        "a queued"
    )
    assert "ID_TAKEN" in say("task", "add", "4,1", "5,1", "--id", "a", code=2)
    assert "UNKNOWN_STATION: pickup 'Kai 2' is not a station; did you mean 'Kai 1'" in say(
        "task", "add", "Kai 2", "5,1", code=2
    )
    say("robot", "pause", "robot_1")
    fleet.state(lambda now: now.alerts)  # A server that has just started raises none.
    status = say("status")
    assert "Task a is held up: the delivery (7, 3) is closed." in status
    assert "robot_1  (9, 1)  paused" in status
    assert fleet.until(lambda: any("(7, 3) is closed" in d.status[0].message for d in diagnostics))
    assert json.loads(say("task", "list", "--json"))["priority"] == 3
    assert json.loads(say("task", "list", "a", "a", "--json"))["id"] == "a"
    assert "'nobody'" in say("task", "list", "a", "nobody", code=2)

    say("fleet", "stop")
    watch = fleet.start(
        [*MAPD, "task", "watch", "a", "--namespace", fleet.namespace, "--timeout", "60"]
    )
    fleet.until(lambda: watch.output)
    say("task", "add", "4,1", "5,1", "--id", "b")
    assert say("task", "cancel", "b").startswith("b cancelled")
    say("area", "open", "7,3")
    say("fleet", "resume")
    assert fleet.end_of(watch) == 0
    assert watch.output.splitlines()[-1].startswith("a delivered")
    say("robot", "remove", "robot_3")
    fleet.state(lambda now: len(now.robots) == 3)
    history = fleet.mapd("history", "--state", state).output.splitlines()
    assert [line.split(",")[:2] for line in history[1:]] == [["a", "delivered"], ["b", "cancelled"]]


def test_a_command_with_no_fleet_says_so(fleet):
    process = fleet.mapd("status", "--timeout", "0.5")
    assert process.handle.returncode == 1
    assert "no token server answered" in process.errors


def test_malformed_values_are_refused_and_the_fleet_goes_on(fleet):
    up = fleet.up("--robots", 3, "--task-count", 0, "--speedup", 20)
    paths = fleet.listen(msg.TimedPath, "robot_0/timed_path")
    route = fleet.until(lambda: paths and paths[-1].route_id)
    most = 2**31 - 1
    requests = [
        (srv.SubmitTask, "submit_task", order("a", pickup=msg.Stop(x=-most, y=most)), R.BAD_CELL),
        (srv.SubmitTask, "submit_task", order("a", pickup=msg.Stop(x=7, y=2)), R.BAD_CELL),
        (
            srv.SubmitTask,
            "submit_task",
            order("a", pickup=msg.Stop(x=7, y=1, dwell=2**32 - 1)),
            R.INVALID,
        ),
        (srv.SubmitTask, "submit_task", order("a", priority=-most), R.INVALID),
        (srv.SubmitTask, "submit_task", order("a", via=[msg.Stop()] * 2000), R.INVALID),
        (srv.SubmitTask, "submit_task", order("a" * 100_000), R.INVALID),
        (srv.SubmitTask, "submit_task", order("\x1b[2J"), R.INVALID),
        (srv.CancelTask, "cancel_task", {"id": "'; DROP TABLE tasks; --"}, R.UNKNOWN_TASK),
        (srv.CommandRobot, "command_robot", {"robot": "nobody", "command": 1}, R.UNKNOWN_ROBOT),
        (srv.CommandRobot, "command_robot", {"robot": "robot_0", "command": 200}, R.INVALID),
        (srv.SetArea, "set_area", {"x1": most, "y1": most, "closed": True}, R.BAD_CELL),
        (srv.RequestToken, "request_token", {"robot": "robot_0", "lease": 2**64 - 1}, R.NO_LEASE),
        (
            srv.CommitPath,
            "commit_path",
            {"robot": "robot_0", "proposals": [msg.Proposal(cells=[-1] * 200_000)]},
            R.NO_LEASE,
        ),
    ]
    for kind, service, fields, code in requests:
        result = fleet.call(kind, service, **fields).result
        assert (result.code, 0 < len(result.message) < 300) == (code, True)

    reports = fleet.node.create_publisher(msg.Progress, "progress", qos.STREAM)
    beats = fleet.node.create_publisher(msg.Heartbeat, "agent_heartbeat", 10)
    wakes = fleet.node.create_publisher(msg.Wake, "wake", 10)
    dispatches = fleet.node.create_publisher(msg.Dispatch, "dispatch", 10)
    fleet.until(
        lambda: all(p.get_subscription_count() for p in (reports, beats, wakes, dispatches))
    )

    def report():
        for fields in (
            {"robot": "nobody"},
            {"robot": "robot_0", "route_id": route, "reached": 2**64 - 1},
            {"robot": "robot_1", "has_pose": True, "x": math.nan},
            {"robot": "robot_2", "has_pose": True, "x": 1e308, "y": -1e308},
        ):
            message = msg.Progress(**fields)
            message.header.stamp = fleet.node.get_clock().now().to_msg()
            reports.publish(message)

    # Again and again, since one that is older than the simulator's last is passed over.
    timer = fleet.node.create_timer(0.2, report)
    infos = fleet.listen(msg.FleetInfo, "fleet_info")
    journal = fleet.until(lambda: infos)[0].journal
    beats.publish(msg.Heartbeat(journal=journal, robots=["../x"]))
    wakes.publish(msg.Wake(journal=journal, robot="robot_0", lease=2**64 - 1))
    records = [
        msg.RobotRecord(name="robot_0"),
        msg.RobotRecord(name="robot_1", cells=[-7], steps=[0]),
    ]
    dispatches.publish(
        msg.Dispatch(journal=journal, robots=records, plan_ids=[2**64 - 1] * 2, halts=[False] * 2)
    )
    fleet.until(lambda: "beyond what it can have reached" in up.errors)
    timer.cancel()

    for number in range(3):
        fleet.submit(f"'{number}", (7 + number, 1), (20 + number, 3))
    fleet.state(lambda state: state.delivered == 3)
    assert "starting it again" not in up.errors


@pytest.mark.parametrize("shared_thing", ["namespace", "journal", "up"])
def test_a_second_server_is_refused(fleet, shared_thing):
    first = fleet.start_node("token_server", state=fleet.folder / "one")
    fleet.state()
    if shared_thing == "namespace":
        second = fleet.start_node("token_server", state=fleet.folder / "two")
    elif shared_thing == "up":
        second = fleet.up()
    else:
        second = fleet.start(
            node_command("token_server", f"{fleet.namespace}_b", state=fleet.folder / "one")
        )
    assert fleet.end_of(second) == 2
    assert "another token server" in second.errors
    assert not first.ended


@pytest.mark.slow
def test_a_journal_that_can_grow_no_more_ends_the_run_and_a_later_one_resumes(fleet):
    state = fleet.folder / "state"
    options = "--robots", 6, "--task-count", 20, "--speedup", 30, "--state", state
    limited = ["prlimit", "--fsize=1000000", *MAPD, "up", "--namespace", fleet.namespace, *options]
    first = fleet.start([*limited, "--exit-when-done"])
    assert fleet.end_of(first) == 2
    assert "the journal cannot be written" in first.errors
    assert "Traceback" not in first.errors
    assert fleet.outcome(fleet.up_until_done(*options))[0]["delivered"] == 20


def test_a_simulated_robot_joins_a_running_fleet_and_works(fleet):
    fleet.up("--map", map_file(fleet.folder), "--robots", 1, "--task-count", 0, "--speedup", 10)
    fleet.call(
        srv.CommandRobot, "command_robot", robot="robot_0", command=srv.CommandRobot.Request.PAUSE
    )
    fleet.submit("a", (3, 1), (7, 3))
    fleet.start_node("agent", robot_names=["tug"])
    fleet.start(
        [
            *node_command("simulator", fleet.namespace, robot_names=["tug"], speedup=10),
            "-r",
            "__node:=other",
        ]
    )
    fleet.state(lambda state: state.delivered)
    assert fleet.call(srv.GetTasks, "get_tasks", id="a").tasks[0].robot == "tug"


def test_agents_obey_no_server_with_another_journal(fleet):
    def serve(journal):
        return fleet.start_node(
            "token_server", robots=1, task_count=3, state=fleet.folder / journal
        )

    first, agent = serve("one"), fleet.start_node("agent", robot_names=["robot_0"])
    paths = fleet.listen(msg.TimedPath, "robot_0/timed_path")
    route = fleet.until(lambda: paths)[0].route_id
    first.interrupt()
    fleet.end_of(first)
    second = serve("two")
    fleet.until(lambda: "another journal" in agent.errors and "another journal" in second.errors)
    second.interrupt()
    fleet.end_of(second)
    before = paths[-1].plan_id >> 32
    serve("one")
    fleet.until(lambda: paths[-1].plan_id >> 32 > before)
    assert {path.route_id for path in paths} == {route}


def test_an_agent_that_has_joined_dds_anew_still_obeys_only_its_journal(fleet):
    first = fleet.start_node("token_server", robots=1, state=fleet.folder / "one")
    impatient = (
        "from mapd_coordinator.nodes import main, watchdog\n"
        "watchdog._FIRST_PATIENCE = 3; main.main()"
    )
    command = node_command("agent", fleet.namespace, robot_names=["robot_0"])
    agent = fleet.start([sys.executable, "-c", impatient, *command[len(NODE) :]])
    beats = fleet.listen(msg.Heartbeat, "agent_heartbeat", qos.REPEATED)
    unheard = fleet.listen(msg.Unheard, "unheard", qos.REPEATED)
    fleet.until(lambda: beats and sum(not message.agents for message in unheard) >= 3)
    before = agent.errors.count("joining DDS anew")
    first.interrupt()
    fleet.until(lambda: first.ended and agent.errors.count("joining DDS anew") > before)
    fleet.start_node("token_server", robots=1, state=fleet.folder / "two")
    assert fleet.until(lambda: "a server has another journal" in agent.errors)


def test_a_resume_that_is_held_up_does_not_lift_a_newer_stop(fleet):
    """The first command is under way, and waits for a server that has yet to start."""
    late = fleet.start([*MAPD, "fleet", "resume", "--namespace", fleet.namespace, "--timeout=100"])
    fleet.until(lambda: f"mapd_{late.handle.pid}" in fleet.node.get_node_names())
    os.kill(late.handle.pid, signal.SIGSTOP)
    fleet.start_node("token_server", robots=0, state=fleet.folder / "journal")
    assert fleet.mapd("fleet", "stop", "--timeout=60").handle.returncode == 0
    os.kill(late.handle.pid, signal.SIGCONT)
    assert (fleet.end_of(late), "a newer command to the fleet stands" in late.errors) == (1, True)
    assert fleet.state().stopped
    assert fleet.call(SetBool, "stop_fleet", data=False).success
    fleet.state(lambda state: not state.stopped)


def test_status_shows_a_robot_that_is_not_in_the_fleet(fleet):
    fleet.up("--map", map_file(fleet.folder), "--task-count", 0)
    reports = fleet.node.create_publisher(msg.Progress, "progress", 10)
    report = msg.Progress(robot="tug", has_pose=True, x=5.5, y=4.5)
    fleet.node.create_timer(0.2, lambda: reports.publish(report))
    fleet.state(lambda state: state.outsiders)
    status = fleet.mapd("status", "--timeout=60").output
    assert "tug      (5, 0)  not in the fleet: no agent runs for it" in status
