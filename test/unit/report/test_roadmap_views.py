"""Pictures of roadmaps, their traces as files, and the view that rviz opens with."""

import copy
import json
import random

import pytest

from mapd_coordinator import api
from mapd_coordinator.deployment.rviz import rviz_config
from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.trace import read_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.roadmap.generated import random_roadmap
from mapd_coordinator.model.roadmap.graph import Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.report.floor_picture import floor_picture
from mapd_coordinator.report.replay import replay_page
from mapd_coordinator.report.roadmap_picture import roadmaps_figure
from support.site import SITE, site_file


@pytest.fixture
def site(tmp_path):
    return read_map(site_file(tmp_path, SITE.replace("Store", "$\\x$")), Findings()).warehouse


def test_a_picture_has_a_panel_for_each_level_or_for_the_one_chosen(site):
    ground, upper = (figure := roadmaps_figure({"": site}, None)).axes
    assert [axes.get_title("left") for axes in figure.axes] == ["Ground", "Upper"]
    assert {"Dock 1", "Gate", "Lift", "A"} < {text.get_text() for text in ground.texts}
    assert {text.get_text() for text in upper.texts} == {"$\\x$", "Lift", "U", "W", "Rest"}
    assert {"one way", "door", "lift", "charger"} < {t.get_text() for t in figure.legends[0].texts}
    assert len(roadmaps_figure({"": site}, "Upper").axes) == 1
    assert b"<svg" in floor_picture(site, "svg", "Upper")
    with pytest.raises(InputError, match="no level 'Roof'; it has 'Ground', 'Upper'"):
        floor_picture(site, "png", "Roof")


@pytest.mark.slow
def test_awkward_roadmaps_can_be_drawn():
    lone = Roadmap((Node("A", 5e6, 5e6),), (), door_nodes={"none": ()})
    for roadmap in (lone, *(random_roadmap(random.Random(seed), 2) for seed in range(6))):
        assert floor_picture(roadmap, "png").startswith(b"\x89PNG")


def test_rviz_looks_at_the_levels_that_are_drawn(site):
    both, upper = (
        rviz_config(site, "map", level, False)["Visualization Manager"]["Views"]["Current"]
        for level in ("", "Upper")
    )
    assert (upper["Focal Point"]["X"], upper["Focal Point"]["Y"]) == pytest.approx((6.75, 3.5))
    assert both["Focal Point"]["X"] > 11.5
    assert both["Distance"] > 1.5 * upper["Distance"] > 1.5 * 9.5


def paths(value, path=()):
    """To the parts of a trace, with only the first few of each list."""
    yield path
    if isinstance(value, dict | list):
        for key in list(value)[:14] if isinstance(value, dict) else range(min(len(value), 2)):
            yield from paths(value[key], (*path, key))


@pytest.mark.slow
def test_a_damaged_trace_is_refused_or_shown(tmp_path):
    trace = api.simulate(api.load_scenario(map=site_file(tmp_path), task_count=1)).trace
    trace["robots"][0]["passed"], file, refused = [[1, "A"]], tmp_path / "run.json", 0
    for *parents, key in filter(None, paths(trace)):
        for junk in (None, "nowhere", [], [[]], {}):
            part = damaged = copy.deepcopy(trace)
            for parent in parents:
                part = part[parent]
            part[key] = junk
            file.write_text(json.dumps(damaged))
            try:
                assert "<canvas" in replay_page(read_trace(file), "run")
            except InputError:
                refused += 1
    assert refused > 300
