"""Fleets of real nodes in a building with a lift."""

import pytest
from std_msgs.msg import String

from mapd_coordinator import msg
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import fill_path, path_of
from support import two_levels
from support.lone_robot import path_along
from support.ros import MAPD
from support.velocity_robots import Robots


def test_simulated_robots_deliver_across_levels(fleet):
    measures, _ = fleet.outcome(fleet.up_until_done(*two_levels.options(fleet.folder), speedup=4))
    assert measures["delivered"] == 2
    assert measures["min_separation_m"] >= 0.6


@pytest.mark.slow
def test_a_simulated_robot_joins_on_the_only_free_parking_which_is_upstairs(fleet):
    fleet.up(*two_levels.options(fleet.folder)[:2], "--task-count", 0, speedup=4)
    fleet.state(lambda state: len(state.robots) == 2)
    paths = fleet.listen(msg.TimedPath, "tug/timed_path")
    fleet.start([*MAPD, "agent", "tug", "--driver", "sim", "--namespace", fleet.namespace])
    first = fleet.until(lambda: paths)[0].waypoints[0]
    assert (first.node_id, first.level) == ("P2", "Upper")
    fleet.submit("a", "Out", "Out")
    fleet.state(lambda state: state.delivered)
    assert paths[-1].waypoints[-1].sequence


@pytest.mark.slow
def test_a_cmd_vel_robot_is_told_of_each_ride_and_drives_on_once_it_has_relocalised(fleet):
    site = two_levels.building(fleet.folder)
    robots = Robots(fleet, [site.named("P2")], floor=site)
    (body,), rides = robots.bodies, []
    levels = fleet.node.create_publisher(String, "robot_0/level", qos.LATCHED)
    levels.publish(String(data="Upper"))

    def relocalise(car):
        if car.lift:
            rides.append(car.level)
            body.pose = Pose(car.x, car.y, body.pose.yaw)
            levels.publish(String(data=car.level))

    fleet.node.create_subscription(msg.Waypoint, "robot_0/ride", relocalise, qos.LATCHED)
    options = *two_levels.options(fleet.folder), "--driver", "cmd_vel", "--robots", 1
    doctor = fleet.mapd("doctor", *options[:2], *options[4:], "--param=use_sim_time=true")
    assert "it stands on P2" in doctor.output
    up = fleet.up_until_done(*options, use_sim_time=True, latency=0.15, simulate_doors=True)
    assert fleet.outcome(up, 240)[0]["delivered"] == 2
    assert rides[:2] == ["Ground", "Upper"]
    assert "cannot drive: it has left" not in up.errors


@pytest.fixture
def sent(tmp_path):
    site = two_levels.building(tmp_path)
    path = path_along(site, two_levels.cells_via(site, "In", "B", "Car0", "Car1", "C", "Out"))
    fill_path(message := msg.TimedPath(), path, 0.0, 1.0)
    return path, message


def test_a_path_on_a_roadmap_is_read_back_from_its_message(sent):
    path, message = sent
    read = path_of(message, "a")
    assert read.on_roadmap
    assert [p._replace(time=0) for p in read.waypoints] == [
        p._replace(time=0) for p in path.waypoints
    ]


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("through", [1.0], "1 numbers in `through`"),
        ("through", [1.0, float("nan")], "out of range"),
        ("max_speed", -1.0, "out of range"),
        ("level", "Upper", "waypoint 1 does not follow"),
    ],
)
def test_a_path_that_cannot_be_driven_is_refused(sent, field, value, words):
    setattr(sent[1].waypoints[1], field, value)
    with pytest.raises(ValueError, match=words):
        path_of(sent[1], "a")


def test_a_node_whose_id_looks_like_a_grids_cell_is_a_place(fleet):
    (fleet.folder / "site.yaml").write_text("""
        nodes: {P: {at: [0, 0], start: true}, "3,4": [2, 0], "03, 5": [4, 0], Far: [6, 0]}
        edges: [{from: P, to: "3,4"}, {from: "3,4", to: "03, 5"}, {from: "03, 5", to: Far}]
    """)
    fleet.up("--map", fleet.folder / "site.yaml", "--task-count", 0, speedup=8)
    fleet.state()
    assert fleet.mapd("task", "add", "3,4", "03, 5").errors == ""
    fleet.state(lambda state: state.delivered)
    assert fleet.mapd("area", "close", "03, 5", "Far").errors == ""
    fleet.state(lambda state: len(state.closed) == 3)


def test_an_area_across_two_levels_is_refused(fleet):
    fleet.up(*two_levels.options(fleet.folder)[:2], "--task-count", 0)
    fleet.state()
    assert "two levels" in fleet.mapd("area", "close", "A", "C").errors
