"""What stations, tasks and robots say of themselves reaches those that need it."""

import json
import math

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.motion import OwnLimits, Progress
from mapd_coordinator.sim.live import LiveSimulator
from support import SMALL, layouts, map_file, scenario, warehouse
from support.by_hand import ByHand
from support.live import until

DOCK = "stations:\n  Dock: {at: [3, 1], heading: south, parameters: {height: 1, side: left}}\n"


def orders(tmp_path, parameters):
    (tmp_path / "t.csv").write_text(
        f"release,pickup,delivery_x,delivery_y,parameters\n0,Dock,7,1,{parameters}\n"
    )
    return api.load_scenario(map_file(tmp_path, SMALL, DOCK), robots=1, tasks=tmp_path / "t.csv")


def test_a_robot_faces_the_station_and_has_its_parameters_and_the_tasks_after_a_restart(tmp_path):
    sim, work = LiveSimulator(orders(tmp_path, "height=0.25 | loadType=EPAL"), "cotp"), {}
    until(sim, lambda: sim.robots.robots and sim.server.planning.records)
    sim.start_server()
    robot, take = sim.robots.robots["robot_0"], sim.robots.take
    sim.robots.take = lambda path: (
        take(path),
        work.update(
            {
                w.station: w
                for w in path.waypoints
                if w.action and w.sequence > path.waypoints[path.reached].sequence
            }
        ),
    )
    until(sim, lambda: robot.follower.reached == 2)
    assert robot.body.pose.yaw == pytest.approx(-math.pi / 2, abs=0.06)
    assert sim.finish(60)
    assert json.loads(work["Dock"].parameters) == {
        "height": 0.25,
        "side": "left",
        "loadType": "EPAL",
    }
    assert (json.loads(work[""].parameters), work[""].work_yaw) == (
        {"height": 0.25, "loadType": "EPAL"},
        None,
    )


def test_a_lif_nodes_parameters_reach_the_robot_for_pick_and_drop_apart(tmp_path):
    (tmp_path / "site.json").write_text(layouts.lif(layouts.lif_with_parameters()))
    (tmp_path / "t.csv").write_text("release,pickup,delivery\n0,Dock 1,Pack\n0,Pack,Dock 1\n")
    problem = api.load_scenario(tmp_path / "site.json", robots=1, tasks=tmp_path / "t.csv")
    sim, sent = LiveSimulator(problem, "cotp"), set()
    take = sim.robots.take

    def noting(path):
        sent.update((w.station, w.action.name, w.parameters) for w in path.waypoints if w.station)
        take(path)

    sim.robots.take = noting
    assert sim.finish(120)
    assert {entry for entry in sent if entry[2]} == {
        ("Dock 1", "PICK", '{"height":"1.2","loadType":"EPAL"}'),
        ("Dock 1", "DROP", '{"height":"0.8"}'),
    }


@pytest.mark.parametrize("parameters", ["EPAL", "a=1|a=2", "a=" + "x" * 3000])
def test_bad_parameters_are_refused_with_their_line(tmp_path, parameters):
    with pytest.raises(api.InputError, match=r"t\.csv:2: parameters "):
        orders(tmp_path, parameters)


def test_a_robots_own_limits_slow_its_pace_and_never_quicken_it():
    sim = LiveSimulator(scenario(warehouse("r.e ...")), "cotp")
    until(sim, lambda: sim.server.started)
    fleet, usual = (
        ByHand(scenario(warehouse("r.e ..."))),
        sim.server.planning.robots["robot_0"].pace,
    )

    def pace(*limits):
        fleet.server.hear_driver(
            Progress("robot_0", fleet.robot(0).route_id, 0, 0, limits=OwnLimits(*limits))
        )
        fleet.server.hear_agent("agents", ["robot_0"], [usual])
        return fleet.robot(0).pace

    assert pace(9, 9, 9) == usual
    assert (pace(0.85).cell, pace(0, 0, 0.5).turn > 2 * usual.turn) == (16, True)
    assert (pace(math.nan), fleet.robot(0).in_service) == (usual, False)
