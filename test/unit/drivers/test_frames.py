"""AMCL plus odometry."""

import pytest

from mapd_coordinator.drivers.frames import CorrectedOdometry, compose, inverse, offset
from mapd_coordinator.model.warehouse import Pose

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


def test_an_offset_is_ahead_and_to_the_left():
    assert offset(compose(ODOM_IN_MAP, Pose(2, 0.5)), *ODOM_IN_MAP) == pytest.approx((2, 0.5))


def test_a_frame_and_its_inverse_cancel():
    assert compose(inverse(ODOM_IN_MAP), ODOM_IN_MAP) == pytest.approx((0, 0, 0))
