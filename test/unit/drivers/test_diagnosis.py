"""What `mapd doctor` makes of what it has seen."""

import pytest

from mapd_coordinator.drivers.diagnosis import Expectation, Finding, Observation, Sample, diagnose
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from support import SMALL, warehouse

NOW = 1.8e9


def failures(place=(1.5, 3.5), frame="map", rate=20, behind=0.01, count=10, origin=None):
    times = [NOW + n / rate for n in range(count)]
    samples = [Sample(Pose(*place), frame, time - behind, time) for time in times]
    seen = Observation(
        "/odom", Finding("pose", "none", "start it"), Finding("commands", "ok"), samples
    )
    findings = diagnose(seen, Expectation("map", 0.3, Floor(warehouse(SMALL)), origin, 0.3))
    return [f"{each.check}: {each.text}. {each.remedy}" for each in findings if each.remedy]


def test_a_robot_in_order_has_no_failure():
    assert failures() == failures((0, 0), "odom", origin=Pose(1.5, 3.5)) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"count": 0}, "pose: none. start it"),
        ({"rate": 2}, "2.0 times a second. It must come 10 times"),
        ({"frame": "odom"}, "frame: 'odom', not 'map'. Set pose_type to tf or amcl"),
        ({"behind": 2}, "2.000 s behind this computer's. Synchronise"),
        ({"behind": -1}, "1.000 s ahead of"),
        ({"behind": NOW - 50}, "set use_sim_time"),
        ({"place": (1.8, 3.5)}, "Move it to within 0.20 m of x=1.50 m, y=3.50 m"),
        ({"place": (4.5, 2.5)}, "(4, 2), which is a shelf"),
        ({"place": (-3, 2)}, "off the map. Check"),
    ],
)
def test_each_failure_comes_alone_and_with_its_remedy(change, words):
    (found,) = failures(**change)
    assert words in found
