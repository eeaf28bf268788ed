"""Batteries, doors, kinds of order, an edited map and the journal's upkeep, through real nodes."""

import json
import os
import signal

import pytest

from mapd_coordinator import msg, srv
from mapd_coordinator.fleet.storage import maintenance
from mapd_coordinator.nodes import qos
from support import map_file
from support.ros import MAPD

PICTURE = """
    .......@....
    .r.eee....c.
    .p.@@@.@.ee.
    .r.eee.@..p.
    .......@....
"""
EXTRA = "stations: {Dock: [3, 1], Pack: [9, 2]}\ndoors: {gate: [7, 1]}\n"


@pytest.mark.slow
def test_a_shift_with_all_of_them_survives_a_reload_and_a_kill(fleet):
    floor, journal = map_file(fleet.folder, PICTURE, EXTRA), fleet.folder / "journal"
    options = "--battery", "600,6000,40", "--battery-start", 0.2, "--speedup", 10, "--task-count", 0
    up = fleet.up("--map", floor, "--state", journal, "--trace", fleet.folder / "t.json", *options)
    doors = fleet.listen(msg.DoorState, "door_states", qos.STREAM)
    fleet.state(lambda state: any(robot.charging for robot in state.robots))
    assert any(door.open for door in doors)

    add = "task", "add", "Dock", "Pack", "--id"
    fleet.mapd(
        *add, "first", "--robot", "robot_1", "--via", "4,3", "--start", "60s", "--deadline", "2h"
    )
    second = fleet.mapd(*add, "second", "--after", "first", "--deadline", "1", "--json")
    assert json.loads(second.output)["after"] == ["first"]
    request = {"pickup": msg.Stop(x=5, y=3), "delivery": msg.Stop(x=10, y=2), "start_in": 9000.0}
    fleet.call(srv.SubmitTask, "submit_task", id="doomed", **request)

    map_file(fleet.folder, PICTURE.replace("c", "@"), EXTRA + "cell_size: 2\n")
    assert "its cells are 1 m" in fleet.call(srv.ReloadMap, "reload_map").result.message
    grown = " ".join(row + "." for row in PICTURE.replace(".ee.\n", ".e..\n").split())
    map_file(fleet.folder, grown, EXTRA)
    fleet.mapd("map", "reload")
    (doomed,) = fleet.call(srv.GetTasks, "get_tasks", id="doomed").tasks
    assert "its delivery (10, 2) is not a task cell" in doomed.reason

    os.kill(up.child("token_server"), signal.SIGKILL)
    state = fleet.state(lambda state: state.delivered == 2)
    assert (state.late, state.failed, [door.name for door in state.doors]) == (1, 1, ["gate"])
    send = srv.CommandRobot.Request.SEND
    fleet.call(
        srv.CommandRobot,
        "command_robot",
        robot="robot_1",
        command=send,
        place=msg.Stop(station="Dock"),
    )
    fleet.state(lambda state: list(state.robots[1].cells) == [13 + 3])
    status = json.loads(fleet.mapd("status", "--json").output)
    assert min(robot["battery"] for robot in status["robots"]) > 0.1
    check = fleet.start([*MAPD, "journal", "check", "--state", journal])
    assert (fleet.end_of(check), "3 finished" in check.output) == (0, True)

    up.interrupt()
    assert (fleet.end_of(up), "Deadlines      1 missed" in up.output) == (0, True)
    first = json.loads((fleet.folder / "t.json").read_text())["tasks"][0]
    assert (first["robot"], first["via"]) == ("robot_1", [[4, 3]])


def test_a_reload_follows_stations_and_takes_new_rows_and_the_server_prunes(fleet):
    def draw(returns):
        stations = f"stations: {{Dock: [3, 1], Pack: [7, 3], Returns: {returns}}}\n"
        return map_file(fleet.folder, extra=stations)

    def task(name):
        return fleet.call(srv.GetTasks, "get_tasks", id=name).tasks[0]

    orders, journal = fleet.folder / "orders.csv", fleet.folder / "journal"
    orders.write_text("release,pickup,delivery\n0,Dock,Pack\n")
    options = "--tasks", orders, "--state", journal, "--robots", 1, "--speedup", 20
    fleet.up("--map", draw([7, 3]), *options)
    fleet.state(lambda state: state.delivered == 1)
    for name in ("Pack", "Returns"):
        places = {"pickup": msg.Stop(station="Dock"), "delivery": msg.Stop(station=name.lower())}
        fleet.call(srv.SubmitTask, "submit_task", id=name, start_in=9e5, **places)

    orders.write_text(orders.read_text() + "0,Pack,Dock\n")
    assert not fleet.call(srv.ReloadMap, "reload_map").changed
    fleet.state(lambda state: state.delivered == 2)
    draw([4, 3])
    fleet.call(srv.ReloadMap, "reload_map")
    assert [task(name).stops[-1].x for name in ("Pack", "Returns")] == [7, 4]

    # It is given no namespace: the journal's path leads to the server.
    prune = fleet.start([*MAPD, "journal", "prune", "--state", journal, "--keep", 0])
    assert (fleet.end_of(prune), maintenance.check(journal).pruned_tasks) == (0, 2)
    assert task("0").state == msg.TaskState.DELIVERED


def test_a_reload_warns_of_the_origin_that_it_gives_to_a_map_that_has_grown(fleet):
    def draw(margin):
        rows = ("@r@@p@", "e....e", "@@@@@@")
        return map_file(fleet.folder, "\n".join(margin + row for row in rows))

    up = fleet.up("--map", draw(""), "--task-count", 0, "--state", fleet.folder / "journal")
    fleet.state()
    draw("@")
    assert "takes origin: [-1.0, 0.0" in fleet.mapd("map", "reload").errors
    assert fleet.until(lambda: "takes origin: [-1.0, 0.0" in up.output + up.errors)
