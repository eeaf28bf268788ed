"""When a driver reports."""

import pytest

from mapd_coordinator.drivers.reporting import Reporting
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Progress

REPORT = Progress("a", 1, 2, 1)


def test_with_no_news_a_report_is_due_a_period_after_the_last_one_sent():
    reporting, times = Reporting(), [n / 4 for n in range(10)]
    reports = [REPORT._replace(pose=Pose(time, 0), stamp=time) for time in times]
    assert [r.stamp for r in reports if reporting.is_due(r, r.stamp, 1.0)] == [0, 1, 2]


@pytest.mark.parametrize(
    "news", [{"route_id": 2}, {"reached": 3}, {"rear": 2}, {"fault": "stuck"}], ids=str
)
def test_news_is_due_at_once_and_only_once(news):
    reporting, changed = Reporting(), REPORT._replace(**news)
    assert reporting.is_due(REPORT, 0.0, 1.0)
    assert [reporting.is_due(changed, time, 1.0) for time in (0.5, 1.0, 1.5)] == [True, False, True]


def test_each_robot_has_a_period_of_its_own():
    reporting = Reporting()
    due = [reporting.is_due(REPORT._replace(robot=name), 0.0, 1.0) for name in "abab"]
    assert due == [True, True, False, False]
