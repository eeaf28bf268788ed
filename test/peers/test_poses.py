"""The cmd_vel driver with poses from TF, and from AMCL plus odometry, over real DDS."""

from functools import partial

import pytest

from support.localisation import Localisation
from support.velocity_robots import FLOOR, Robots, driver


def localised(fleet, count, tf):
    """The robots, and the options of `mapd up` for them."""
    if tf:
        pytest.importorskip("tf2_ros", reason="tf2_ros is not installed; it has no wheel")
    robots = Robots(fleet, FLOOR.starts[:count], source=partial(Localisation, tf=tf))
    pose_type = f"--param=pose_type={'tf' if tf else 'amcl'}"
    return robots, (*driver(fleet), "--robots", count, pose_type)


@pytest.mark.parametrize("tf", ["own", "shared", None], ids=["own tf", "shared tf", "amcl"])
def test_a_fleet_delivers(fleet, tf):
    robots, options = localised(fleet, 2, tf)
    measures, _ = fleet.outcome(fleet.up_until_done(*options, "--task-count", 4), 240)
    assert measures["delivered"] == 4
    assert robots.closest >= 0.65


@pytest.mark.parametrize(
    ("tf", "words"),
    [("own", "its pose is stale"), (None, "check that it runs")],
    ids=["tf", "amcl"],
)
def test_a_robot_stops_while_amcl_is_down_and_goes_on_when_it_is_back(fleet, tf, words):
    robots, options = localised(fleet, 1, tf)
    (body,), (source,) = robots.bodies, robots.sources
    fleet.up(*options)
    fleet.submit("a", (7, 1), (3, 1))
    fleet.until(lambda: body.speed > 0.5)
    source.amcl_runs = False
    fleet.state(lambda state: words in state.robots[0].activity)
    fleet.until(lambda: robots.commands[0] == (0, 0) and not body.speed)
    assert body.pose.x < 6
    source.amcl_runs = True
    assert fleet.state(lambda state: state.delivered == 1)
