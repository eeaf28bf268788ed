"""What `mapd doctor` makes of what it has seen."""

import pytest

from mapd_coordinator.drivers.diagnosis import Expectation, Finding, Observation, Sample, diagnose
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from support import SMALL, warehouse
from support.two_levels import building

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


@pytest.mark.parametrize(
    ("place", "level", "words"),
    [
        ((2.4, -0.5), "Upper", "it stands on P2, 0.00 m from the centre. "),
        ((2.4, -0.5), "Upper", "of localisation must add up to under 0.10 m"),
        ((2.48, -0.42), "Upper", "Move it to within 0.10 m of x=2.40 m, y=-0.50 m"),
        ((2.4, -0.5), "", "If it is not on 'Ground', let it publish its level"),
        ((2.4, -0.5), "Roof", "the map has no level 'Roof'"),
    ],
)
def test_a_robot_is_looked_for_on_its_level_of_a_roadmap(tmp_path, place, level, words):
    fine, samples = Finding("commands", "ok"), [Sample(Pose(*place), "map", NOW, NOW)]
    seen = Observation("/odom", fine, fine, samples, level=level)
    found = diagnose(seen, Expectation("map", 0.3, Floor(building(tmp_path)), None, 0.3))[-1]
    assert words in f"{found.text}. {found.remedy}"


@pytest.mark.parametrize(
    ("map_id", "whole_edges", "failed"),
    [("Upper", True, []), ("map", True, ["frame"]), ("Upper", False, ["map"])],
)
def test_a_vehicle_needs_a_levels_map_and_whole_edges(tmp_path, map_id, whole_edges, failed):
    layout, fine = building(tmp_path, whole_edges=whole_edges), Finding("commands", "ok")
    seen = Observation("state", fine, fine, [Sample(Pose(2.4, -0.5), map_id, NOW, NOW)])
    findings = diagnose(seen, Expectation("map", 0.3, Floor(layout), site=Site().on(layout)))
    assert [finding.check for finding in findings if finding.remedy] == failed
