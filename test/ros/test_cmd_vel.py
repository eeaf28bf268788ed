"""The cmd_vel driver in closed loop, over real topics, with robots that have noise and latency."""

import pytest
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from mapd_coordinator import msg, srv
from support import SMALL, map_file
from support.velocity_robots import FLOOR, Robots, driver


def test_a_fleet_delivers_and_one_robot_registers_where_it_really_stands(fleet):
    robots = Robots(fleet, [*FLOOR.starts[:3], FLOOR.cell(9, 2)])
    measures, trace = fleet.outcome(fleet.up_until_done(*driver(fleet), "--task-count", 8), 240)
    assert measures["delivered"] == 8
    assert {robot["id"]: robot["cells"][0] for robot in trace["robots"]}["robot_3"] == [9, 2]
    assert robots.closest >= 0.65


def test_zero_on_a_stale_pose_an_emergency_stop_and_shutdown(fleet):
    """The robot takes only TwistStamped, and the driver is not told so."""
    robots = Robots(fleet, FLOOR.starts[:1], stamped=True)
    up = fleet.up(*driver(fleet), "--robots", 1, "--task-count", 30, pose_type="pose")
    button = fleet.node.create_publisher(Bool, "emergency_stop", 10)

    def until_driving():
        fleet.until(lambda: robots.commands[0][0] > 0.5)

    until_driving()
    robots.blind = True
    fleet.state(lambda state: "stale" in state.robots[0].activity)
    assert robots.commands[0] == (0, 0)
    robots.blind = False
    until_driving()
    fleet.until(lambda: button.get_subscription_count())
    button.publish(Bool(data=True))
    fleet.state(lambda state: "emergency stop" in state.robots[0].activity)
    assert robots.commands[0] == (0, 0)
    button.publish(Bool(data=False))
    until_driving()
    up.interrupt()
    fleet.end_of(up)
    fleet.until(lambda: robots.commands[0] == (0, 0), 10)


def test_a_robot_confirms_a_pickup_and_fails_a_drop(fleet):
    Robots(fleet, FLOOR.starts[:1])
    fleet.up(*driver(fleet), "--robots", 1, confirm_work=True)
    work = fleet.listen(msg.Waypoint, "robot_0/work")
    fleet.submit("a", (3, 1), (4, 1))

    def due(action):
        return fleet.until(lambda: work and work[-1].action == action and work[-1]).sequence

    def finish(sequence, error=""):
        answer = fleet.call(srv.FinishWork, "robot_0/finish_work", sequence=sequence, error=error)
        return answer.result.code

    pick = due(msg.Waypoint.PICK)
    assert (finish(pick + 1), finish(pick)) == (msg.Result.INVALID, msg.Result.OK)
    drop = due(msg.Waypoint.DROP)
    # A repeat that comes late must not confirm the next work.
    assert (finish(pick), finish(drop, "the lift jammed")) == (msg.Result.OK, msg.Result.OK)
    due(msg.Waypoint.NONE)
    fleet.state(lambda state: state.failed and state.robots[0].condition == msg.RobotState.PAUSED)
    reason = fleet.call(srv.GetTasks, "get_tasks", id="a").tasks[0].reason
    assert "the drop failed" in reason
    assert "the lift jammed" in reason


def test_a_robot_inside_a_shelf_is_refused_and_never_moves(fleet):
    robots = Robots(fleet, [FLOOR.cell(4, 2)])
    fleet.up(*driver(fleet), "--robots", 1, "--task-count", 3)
    fleet.state(lambda state: "stands at (4, 2) but belongs at (1, 1)" in state.robots[0].activity)
    assert robots.bodies[0].pose == pytest.approx((*FLOOR.centre(FLOOR.cell(4, 2)), 1.0))


def test_a_driver_whose_robot_cannot_turn_within_a_cell_ends(fleet):
    fleet.up("--map", map_file(fleet.folder), "--driver", "none")
    node = fleet.start_node("cmd_vel_driver", robot_names=["robot_0"], robot_radius=0.6)
    assert fleet.end_of(node) == 2
    assert "cannot turn within a cell of 1 m" in node.errors


def test_a_robot_that_publishes_a_low_battery_is_told_to_charge_before_it_works(fleet):
    Robots(fleet, FLOOR.starts[:1])
    options = driver(fleet)
    map_file(fleet.folder, SMALL.replace("p", "c", 1))
    levels, level = fleet.node.create_publisher(BatteryState, "robot_0/battery_state", 1), [11.0]
    fleet.node.create_timer(0.1, lambda: levels.publish(BatteryState(percentage=level[0])))
    wishes = fleet.listen(Bool, "robot_0/charge")
    fleet.up(*options, "--robots", 1)
    drawn = fleet.listen(MarkerArray, "markers/robots")
    fleet.state(lambda state: state.robots[0].has_battery)
    fleet.submit("a", (3, 1), (4, 1))
    fleet.until(lambda: wishes and wishes[-1].data)
    fleet.until(lambda: drawn and "11%+" in [marker.text for marker in drawn[-1].markers])
    assert fleet.state().queued == 1
    level[0] = 95.0
    fleet.state(lambda state: state.delivered)
    assert not wishes[-1].data
