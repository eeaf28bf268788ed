"""The description of the graph, and the package's own structure."""

import runpy

import pytest

from mapd_coordinator.deployment.description import Graph
from mapd_coordinator.deployment.parameters import PARAMETERS
from mapd_coordinator.deployment.params_file import EVERY_NODE, read_params_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.errors import InputError
from support import ROOT


def test_the_config_file_holds_every_default():
    path = ROOT / "config/params.yaml"
    assert (
        path.read_text() == runpy.run_path(str(ROOT / "scripts/write_params.py"))["params_text"]()
    )
    assert read_params_file(path)[EVERY_NODE] == {n: p.default for n, p in PARAMETERS.items()}


def test_arguments_win_over_the_file_and_a_nodes_section_over_the_common_one(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(
        "/**:\n  ros__parameters: {robots: 7, seed: 3, max_speed: 1}\n"
        "simulator:\n  ros__parameters: {max_speed: 0.5}\n"
    )
    graph = Graph(
        {"seed": "4"},
        driver="sim",
        scratch=tmp_path,
        namespace=tmp_path.name,
        params_file=str(path),
    )
    assert len(graph.load(Findings()).starts) == 7
    written = {p.name: read_params_file(p.params_file)[EVERY_NODE] for p in graph.fleet(7, 4)}
    assert (written["token_server"]["seed"], written["token_server"]["max_speed"]) == (4, 1.0)
    assert written["simulator"]["max_speed"] == 0.5
    assert written["agents_1"]["robot_names"] == ("robot_4", "robot_5", "robot_6")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "/**:\n  ros__parameters:\n    max_sped: 1",
            "mine.yaml:3: unknown parameter 'max_sped'; did you mean 'max_speed'",
        ),
        ("/**:\n  ros__parameters:\n    headway: -1", "mine.yaml:3: headway must be from 0"),
        ("agent:\n  ros__parameters:\n    lease: 1", "lease is a parameter of token_server"),
        ("tokenserver:\n  ros__parameters:\n    lease: 1", "mine.yaml:1: unknown node"),
    ],
)
def test_a_bad_parameters_file_is_refused(tmp_path, text, words):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_params_file(tmp_path / "mine.yaml")


def test_real_robots_get_no_random_tasks_unless_asked(tmp_path):
    counts = [
        len(Graph(given, driver=driver, scratch=tmp_path).load(Findings()).tasks)
        for driver, given in [("sim", {}), ("cmd_vel", {}), ("cmd_vel", {"task_count": 3})]
    ]
    assert counts == [500, 0, 3]


def test_a_footprint_that_cannot_turn_within_a_cell_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot turn within a cell"):
        Graph({"robot_radius": 0.5}, driver="cmd_vel", scratch=tmp_path).load(Findings())
