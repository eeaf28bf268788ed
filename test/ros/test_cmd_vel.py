"""The cmd_vel driver in closed loop, over real topics, with robots that have noise and latency."""

import math
import random
import time
from collections import deque
from functools import partial

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from mapd_coordinator import msg, srv
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.warehouse import Pose
from mapd_coordinator.nodes.conversions.motion import set_pose, set_time
from mapd_coordinator.report.separation import least_separation
from mapd_coordinator.sim.body import Body
from support import SMALL, map_file, warehouse
from support.ros import param_options

FLOOR, DT = warehouse(SMALL), 0.05


class Robots:
    """They own /clock, and step when all have a new command, so a slow machine changes nothing."""

    def __init__(self, fleet, starts, stamped=False):
        node, self._stamped = fleet.node, stamped
        self.bodies = [Body(Pose(*FLOOR.centre(cell), 1.0), Limits()) for cell in starts]
        self.commands = [(0.0, 0.0)] * len(starts)
        self.blind, self.closest, self.time = False, math.inf, 1.0
        self._late = [deque([(0.0, 0.0)] * 2) for _ in starts]
        self._fresh, self._stepped, self._random = set(), 0.0, random.Random(0)
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._poses = [
            node.create_publisher(PoseStamped if stamped else Odometry, f"robot_{n}/odom", 1)
            for n in range(len(starts))
        ]
        for n in range(len(starts)):
            node.create_subscription(
                TwistStamped if stamped else Twist,
                f"robot_{n}/cmd_vel",
                partial(self._on_command, n),
                1,
            )
        node.create_timer(0.005, self._step)

    def _on_command(self, n, message):
        twist = message.twist if self._stamped else message
        self.commands[n] = twist.linear.x, twist.angular.z
        self._fresh.add(n)

    def _step(self):
        if len(self._fresh) < len(self.bodies) and time.monotonic() < self._stepped + 0.5:
            return
        self._fresh, self._stepped = set(), time.monotonic()
        self.time += DT + 1e-6
        for body, late, command, publisher in zip(
            self.bodies, self._late, self.commands, self._poses, strict=True
        ):
            late.append(command)
            body.move(*(value * self._random.gauss(1, 0.05) for value in late.popleft()), DT)
            message = PoseStamped() if self._stamped else Odometry()
            message.header.frame_id = "map"
            set_time(message.header.stamp, self.time)
            set_pose(
                getattr(message.pose, "pose", message.pose),
                *(v + self._random.gauss(0, 0.005) for v in body.pose),
            )
            if not self.blind:
                publisher.publish(message)
        self.closest = min(self.closest, least_separation([body.pose for body in self.bodies]))
        clock = Clock()
        set_time(clock.clock, self.time)
        self._clock.publish(clock)


def driver(fleet):
    """The options of `mapd up`."""
    values = param_options(use_sim_time=True, latency=0.15)
    return "--map", map_file(fleet.folder), "--driver", "cmd_vel", *values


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
