"""When a pose may be trusted."""

import pytest

from mapd_coordinator.drivers.localised import LocalisedDriver
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.model.layout import Pose

HERE, ARRIVAL = Pose(1, 2), 100.0


def driver(stamp, timeout=0.5):
    made = LocalisedDriver(Tracker("a", 0.3, 0.03, 0.1), None, timeout)
    made.take_pose(HERE, "map", stamp, ARRIVAL, "map")
    return made


@pytest.mark.parametrize(
    ("stamp", "now", "age"),
    [(99.75, 100, 0.25), (99.75, 100.25, 0.5), (0, 100.25, 0.25), (500, 100.25, 0.25)],
    ids=["late", "at the timeout", "no stamp", "from the future"],
)
def test_a_pose_ages_from_its_stamp_or_at_the_latest_from_its_arrival(stamp, now, age):
    assert driver(stamp).fresh_pose(now) == (HERE, age)


@pytest.mark.parametrize(
    ("stamp", "now"), [(99.4, 100), (99.75, 100.3), (0, 100.6), (500, 100.6)], ids=str
)
def test_a_pose_older_than_the_timeout_is_not_driven_by(stamp, now):
    assert driver(stamp).fresh_pose(now) is None


def test_a_clock_that_is_set_back_by_more_than_the_timeout_makes_a_pose_stale():
    assert [driver(100).fresh_pose(now) for now in (99.75, 99.4)] == [(HERE, 0), None]


@pytest.mark.parametrize(("timeout", "limit"), [(0.5, 1.0), (2.0, 2.0)])
def test_the_fleet_is_told_of_a_stale_pose_after_a_second_or_the_timeout(timeout, limit):
    assert driver(ARRIVAL - limit, timeout).progress(ARRIVAL).fault == ""
    assert "its pose is stale" in driver(ARRIVAL - limit - 0.1, timeout).progress(ARRIVAL).fault
