"""The virtual vehicles of the npm package vda-5050-lib, which speak 2.0, through mosquitto."""

import json
import math
import shutil
import sys
from bisect import bisect
from itertools import combinations, groupby
from pathlib import Path

import pytest

from mapd_coordinator import msg, srv
from support import ROOT, SMALL, map_file, warehouse
from support.ros import MAPD, param_options
from support.vda import Mosquitto, Vehicles

FLOOR, MODULES = warehouse(SMALL), Path(sys.prefix) / "npm/node_modules"
pytestmark = pytest.mark.skipif(
    not (shutil.which("node") and MODULES.exists()),
    reason="Node.js or vda-5050-lib is not installed; `make test-peers` installs the package",
)


class VirtualAgv:
    def __init__(self, fleet, broker, name, place, charge=100):
        self._fleet, self._arguments, self._lives = fleet, (broker.port, name, charge), []
        self.start(*FLOOR.centre(FLOOR.cell(*place)))

    def start(self, x, y):
        command = ["node", ROOT / "test/support/virtual_agv.js", *self._arguments, x, y]
        self._lives.append(self._fleet.start(command, NODE_PATH=str(MODULES)))

    def kill(self):
        self._lives[-1].kill()

    def said(self, key):
        lines = [line for life in self._lives for line in life.output.split("\n")[:-1]]
        return [(m["time"], m[key]) for m in map(json.loads, lines) if key in m]

    def last(self, key, default=None):
        return (self.said(key) or [(0, default)])[-1][1]

    @property
    def place(self):
        return self.last("agvPosition")["x"], self.last("agvPosition")["y"]


def options(broker):
    actions = "stationType=floor,loadType=EPAL,duration=0.2"
    values = {"mqtt_host": "127.0.0.1", "mqtt_port": broker.port, "vda_action_parameters": actions}
    return "--driver", "vda5050", *param_options(**values)


def least_separation(agvs):
    def between(first, second):
        times = [time for time, _ in second]
        for time, here in first:
            if index := bisect(times, time):
                there = second[index - 1][1]
                yield math.hypot(here["x"] - there["x"], here["y"] - there["y"])

    tracks = [agv.said("agvPosition") for agv in agvs]
    return min(d for a, b in combinations(tracks, 2) for d in (*between(a, b), *between(b, a)))


def test_they_deliver_all_across_a_stop_a_pause_a_cancel_and_a_brokers_restart(fleet):
    broker = Mosquitto(fleet)
    agvs = [
        VirtualAgv(fleet, broker, f"robot_{n}", FLOOR.xy(c)) for n, c in enumerate(FLOOR.starts)
    ]
    up = fleet.up_until_done("--map", map_file(fleet.folder), *options(broker), "--task-count", 24)
    fleet.state(lambda state: state.delivered >= 2)
    for stop in (True, False, True, False):
        fleet.call(srv.CommandFleet, "command_fleet", stop=stop)
    fleet.state(lambda state: state.delivered >= 5)
    for command, paused in (
        (srv.CommandRobot.Request.PAUSE, True),
        (srv.CommandRobot.Request.RESUME, False),
    ):
        fleet.call(srv.CommandRobot, "command_robot", robot="robot_0", command=command)
        fleet.until(lambda paused=paused: agvs[0].last("paused") == paused)

    def cancel_a_load():
        loaded = [task for task in fleet.state().tasks if task.state == msg.TaskState.PICKED_UP]
        return loaded and not fleet.call(srv.CancelTask, "cancel_task", id=loaded[0].id).result.code

    fleet.until(cancel_a_load)
    broker.process.kill()
    broker.start()
    measures, _ = fleet.outcome(up, 200)
    assert (measures["delivered"], measures["cancelled"]) == (23, 1)
    assert sum(bool(loads) for agv in agvs for _, loads in agv.said("loads")) == 24
    assert [agv.said("errors") for agv in agvs] == [[]] * 4
    assert least_separation(agvs) >= 0.65


def test_one_that_restarts_behind_a_shelf_stays_there_and_goes_on_once_it_is_put_back(fleet):
    broker = Mosquitto(fleet)
    agv = VirtualAgv(fleet, broker, "robot_0", (1, 1))
    fleet.up("--map", map_file(fleet.folder), *options(broker), "--robots", 1, max_speed=0.3)
    fleet.submit("a", (7, 1), (3, 1))
    fleet.until(lambda: agv.said("agvPosition") and agv.place[0] > 3.1)
    agv.kill()
    stood, behind_a_shelf = agv.place, FLOOR.centre(FLOOR.cell(5, 3))
    agv.start(*behind_a_shelf)
    fleet.state(lambda state: "it stands at (5, 3) but belongs" in state.robots[0].activity)
    fleet.until(lambda: agv.last("paused"))
    assert agv.place == behind_a_shelf
    agv.kill()
    agv.start(*stood)
    fleet.state(lambda state: state.delivered)
    assert {position["y"] for _, position in agv.said("agvPosition")} == {3.5, 1.5}


def test_one_fleet_mixes_versions_and_drivers_and_the_doctor_finds_them(fleet):
    broker, floor = Mosquitto(fleet), map_file(fleet.folder)
    agv = VirtualAgv(fleet, broker, "old", (9, 3))
    with Vehicles(FLOOR, 1, broker.port) as newer:
        fleet.until(lambda: newer.agvs[0].ready and agv.said("agvPosition"))
        doctor = fleet.mapd("doctor", "old", "robot_0", "lost", "--map", floor, *options(broker))
        old, new, lost = doctor.output.replace("lost\n", "robot_0\n").split("robot_0\n")
        assert ("version 2.0.0" in old, "version 2.1.0" in new, "FAIL" in old + new) == (
            True,
            True,
            False,
        )
        assert "no state comes under uagv/v2/mapd/lost" in lost
        assert set(newer.instant_actions(0)) == {"stateRequest", "factsheetRequest"}

        fleet.up("--map", floor, "--driver", "none", "--robots", 0)
        common = *MAPD, "agent", "--namespace", fleet.namespace
        for name in ("old", "robot_0"):
            fleet.start([*common, name, *options(broker)])
        fleet.state(lambda state: len(state.robots) == 2)
        fleet.start([*common, "simulated", "--driver", "sim"])
        fleet.state(lambda s: [r.condition for r in s.robots] == [msg.RobotState.ACTIVE] * 3)
        events = fleet.listen(msg.TaskState, "task_events", 100)
        for number in range(6):
            fleet.submit(
                str(number),
                (3 + number % 5, 1 + number % 2 * 2),
                (7 - number % 4, 3 - number % 2 * 2),
            )
        fleet.state(lambda state: state.delivered == 6)
    assert {event.robot for event in events} >= {"old", "robot_0", "simulated"}


def test_one_that_is_low_charges_and_is_stopped_before_it_drives_off(fleet):
    broker = Mosquitto(fleet)
    agv = VirtualAgv(fleet, broker, "robot_0", (1, 1), charge=11)
    floor = map_file(fleet.folder, SMALL.replace("p", "c", 1))
    fleet.up("--map", floor, *options(broker), "--robots", 1)
    fleet.submit("a", (3, 1), (7, 3))
    state = fleet.state(lambda state: state.delivered)
    charging = [said["charging"] for _, said in agv.said("batteryState")]
    assert ([on for on, _ in groupby(charging)][-3:], agv.said("errors")) == (
        [False, True, False],
        [],
    )
    assert state.robots[0].battery > 0.15
