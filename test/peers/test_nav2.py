"""The Nav2 driver and poses from TF, with the real nav2_msgs and tf2_ros over real DDS."""

import math

import pytest
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from mapd_coordinator import msg, srv
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.motion import set_time
from mapd_coordinator.report.separation import least_separation
from support import SMALL, map_file, two_levels, warehouse
from support.ros import param_options

FLOOR = warehouse(SMALL)
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed; it has no wheel")


class Robots:
    """They own /clock, so that a slow machine makes no pose stale."""

    def __init__(self, fleet, count, tf="own", floor=FLOOR):
        from support.nav2_robot import DT, Nav2Robot

        if tf:
            pytest.importorskip("tf2_ros", reason="tf2_ros is not installed; it has no wheel")
        self.all = [
            Nav2Robot(fleet.node, f"robot_{n}", Pose(*floor.centre(cell), 1.0), tf)
            for n, cell in enumerate(floor.starts[:count])
        ]
        self._clock, self._dt = fleet.node.create_publisher(Clock, "/clock", 1), DT
        self.time, self.closest, self.speeds = 1.0, math.inf, []
        self.may_start = lambda: True
        fleet.node.create_timer(0.03, self._step)

    def _step(self):
        if not self.may_start():
            return
        self.time += self._dt + 1e-6
        for robot in self.all:
            robot.step(self.time)
        self.closest = min(self.closest, least_separation([robot.pose for robot in self.all]))
        self.speeds.append((self.all[0].pose.x, self.all[0].pursuit.body.speed))
        clock = Clock()
        set_time(clock.clock, self.time)
        self._clock.publish(clock)


def options(fleet, **more):
    values = param_options(use_sim_time=True, max_speed=0.9, **more)
    return "--map", map_file(fleet.folder), "--driver", "nav2", *values


@pytest.mark.parametrize("source", ["own tf", "shared tf", "amcl"])
def test_a_fleet_delivers_and_nav2_never_gets_more_than_is_released(fleet, source):
    robots = Robots(fleet, 2, "shared" if source == "shared tf" else "own")
    paths = [fleet.listen(msg.TimedPath, f"robot_{n}/timed_path", qos.EVENTS) for n in range(2)]
    # A path that came before this test had found its topic would seem never to have been released.
    robots.may_start = lambda: all(paths)
    more = {"pose_type": "amcl"} if source == "amcl" else {}
    up = fleet.up_until_done(*options(fleet, **more), "--robots", 2, "--task-count", 4)
    assert fleet.outcome(up, 200)[0]["delivered"] == 4
    assert robots.closest >= 0.65
    for robot, own in zip(robots.all, paths, strict=True):
        released = {(w.x, w.y) for path in own for w in path.waypoints[: path.released + 1]}
        cells = {FLOOR.centre(FLOOR.cell_under(pose)) for goal in robot.goals for pose in goal}
        assert cells <= released


def test_a_long_straight_a_halt_a_push_an_abort_and_a_restart(fleet):
    robots = Robots(fleet, 1)
    (robot,) = robots.all
    doctor = fleet.mapd("doctor", "robot_0", *options(fleet))
    assert (doctor.handle.returncode, robot.goals) == (0, []), doctor.output
    fleet.up(*options(fleet), "--robots", 1)
    fleet.submit("out", (7, 1), (3, 1))
    fleet.until(lambda: robot.pose.x > 7)
    assert min(speed for x, speed in robots.speeds if 2.5 < x < 6.5) > 0.85
    assert len(robot.goals) > 1

    def when_driving():
        fleet.until(lambda: robot.pursuit.path and robot.pursuit.body.speed > 0.5)

    def faulty(words):
        fleet.state(lambda state: words in state.robots[0].activity)
        fleet.until(lambda: not robot.pursuit.path and not robot.pursuit.body.speed)

    for name in "abc":
        fleet.submit(name, (7, 1), (3, 1))
    when_driving()
    fleet.call(srv.CommandFleet, "command_fleet", stop=True)
    faulty("stopped")
    fleet.call(srv.CommandFleet, "command_fleet", stop=False)
    when_driving()
    robot.pursuit.body.pose = robot.pose._replace(y=3.85)
    faulty("left its corridor")
    robot.pursuit.body.pose = robot.pose._replace(y=3.5)
    when_driving()
    robot.end("abort", 105)
    faulty("aborted its goal: FAILED_TO_MAKE_PROGRESS")
    when_driving()
    robot.kill_nav2()
    faulty("faulty: Nav2")
    robot.start_nav2()
    assert fleet.state(lambda state: state.delivered == 4)


def test_the_fixed_frame_is_known_to_tf(fleet):
    import tf2_ros

    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, fleet.node)
    fleet.up("--robots", 1, "--task-count", 0, frame_id="hall")
    assert fleet.until(lambda: "parent: 'hall'" in buffer.all_frames_as_yaml())
    listener.unregister()


def test_on_a_roadmap_it_keeps_a_speed_limit_and_rides_a_lift(fleet):
    robots = Robots(fleet, 1, None, two_levels.building(fleet.folder))
    (robot,) = robots.all
    robot.pursuit.values["lookahead_dist"] = 0.3
    levels, body = (
        fleet.node.create_publisher(String, "robot_0/level", qos.LATCHED),
        robot.pursuit.body,
    )
    levels.publish(String(data="Ground"))

    def relocalise(car):
        if car.lift:
            body.pose = Pose(car.x, car.y, body.pose.yaw)
            levels.publish(String(data=car.level))

    fleet.node.create_subscription(msg.Waypoint, "robot_0/ride", relocalise, qos.LATCHED)
    site = *two_levels.options(fleet.folder), *options(fleet, pose_type="amcl")[2:]
    up = fleet.up_until_done(*site, "--robots", 1, "--task-count", 1, simulate_doors=True)
    seen = []
    fleet.node.create_timer(0.03, lambda: seen.append((body.pose, body.speed)))
    assert fleet.outcome(up, 200)[0]["delivered"] == 1
    assert 0.5 < max(speed for pose, speed in seen if pose.x > 4.5 and pose.y < 1.3) < 0.61
    assert "cannot drive: it has left" not in up.errors
