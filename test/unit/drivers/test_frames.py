"""AMCL plus odometry."""

import pytest

from mapd_coordinator.drivers.frames import CorrectedOdometry, compose, inverse, offset
from mapd_coordinator.model.layout import Pose

ODOM_IN_MAP = Pose(4.0, -2.0, 1.1)


def odometry(time):
    return Pose(0.5 * time, 0.1 * time, 0.2 * time)


def test_a_late_estimate_is_carried_up_to_the_present():
    corrected = CorrectedOdometry()
    for time in (1.0, 1.1, 1.2, 1.3):
        with pytest.raises(LookupError, match="initial pose"):
            corrected.hear_odometry(odometry(time), time)
    corrected.hear_estimate(compose(ODOM_IN_MAP, odometry(1.15)), 1.15)
    assert corrected.hear_odometry(odometry(2), 2) == pytest.approx(
        compose(ODOM_IN_MAP, odometry(2))
    )
    assert not corrected.needs_an_estimate
    with pytest.raises(LookupError, match="check that it runs"):
        corrected.hear_odometry(odometry(7), 7)


def test_a_standing_robot_keeps_an_old_estimate_and_asks_for_a_new_one():
    corrected = CorrectedOdometry()
    corrected.hear_estimate(ODOM_IN_MAP, 5.0)
    for time in (900, 1800):
        assert corrected.hear_odometry(Pose(7, 8, 3), time) == pytest.approx(ODOM_IN_MAP)
    assert corrected.needs_an_estimate


def test_odometry_that_trembles_while_the_robot_stands_is_no_driving():
    corrected = CorrectedOdometry()
    corrected.hear_estimate(ODOM_IN_MAP, 0.0)
    for time in range(1000):
        pose = corrected.hear_odometry(Pose(0.01 * (time % 2), 0), time)
        assert pose == pytest.approx(ODOM_IN_MAP, abs=0.01)


def test_driving_to_and_fro_in_small_steps_adds_up():
    corrected, out = CorrectedOdometry(), [n / 100 for n in range(80)]
    corrected.hear_estimate(ODOM_IN_MAP, 0.0)
    for time, x in enumerate(out + out[::-1]):
        corrected.hear_odometry(Pose(x, 0), time)
    with pytest.raises(LookupError, match="no pose for 2 m"):
        for time, x in enumerate(out, 160):
            corrected.hear_odometry(Pose(x, 0), time)


def test_an_offset_is_ahead_and_to_the_left():
    assert offset(compose(ODOM_IN_MAP, Pose(2, 0.5)), *ODOM_IN_MAP) == pytest.approx((2, 0.5))


def test_a_frame_and_its_inverse_cancel():
    assert compose(inverse(ODOM_IN_MAP), ODOM_IN_MAP) == pytest.approx((0, 0, 0))
