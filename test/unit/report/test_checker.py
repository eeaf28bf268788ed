import ast
from pathlib import Path

import pytest

from mapd_coordinator.report import checker
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.report.measures import measure


def trace(*paths, tasks=(), **more):
    robots = [{"id": f"r{n}", "cells": [list(c) for c in path]} for n, path in enumerate(paths)]
    return {
        "format": 1,
        "grid": ["....", ".@@.", "...."],
        "robots": robots,
        "tasks": list(tasks),
        **more,
    }


def task(**changes):
    return {
        "id": "0", "release": 0, "pickup": [1, 0], "delivery": [3, 0],
        "robot": "r0", "picked_up": 1, "delivered": 3,
    } | changes  # fmt: skip


TOP = [(0, 0), (1, 0), (2, 0), (3, 0)]


def test_a_sound_trace_and_its_measures():
    sound = trace([*TOP, (3, 0), (3, 1)], [(0, 2)], tasks=[task()])
    assert check_trace(sound) == []
    assert measure(sound, 0.006) == {
        "tasks": 1, "delivered": 1, "service_time": 3, "service_time_p95": 3, "service_time_max": 3,
        "makespan": 3, "total_move": 2, "pickup_move": 0.5, "evacuation_move": 0.5,
        "planning_ms_per_step": 2,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (trace([(0, 0), (1, 0)], [(2, 0), (1, 0)]), "both on (1, 0)"),
        (trace([(0, 0), (1, 0)], [(1, 0), (0, 0)]), "swap"),
        (trace(TOP, [(3, 0)]), "both on (3, 0)"),
        (trace([(0, 0), (2, 0)]), "jumps"),
        (trace([(1, 0), (1, 1)]), "not drivable"),
        (trace([(0, 0), (-1, 0)]), "not drivable"),
        (trace(TOP[1:], TOP[:3], headway=1), "headway"),
        (trace(TOP, one_way=[[2, 0, "<"]]), "one-way"),
        (trace(TOP, tasks=[task(release=2)]), "before its release"),
        (trace(TOP, tasks=[task(picked_up=2)]), "not at the pickup"),
        (trace(TOP, tasks=[task(delivered=2)]), "not at the delivery"),
        (trace(TOP, tasks=[task(pickup_dwell=1)]), "not at the pickup"),
        (trace(TOP, tasks=[task(via=[[0, 2]])]), "misses a stop"),
        (trace(TOP, tasks=[task(delivered=None)]), "not delivered"),
        (
            trace(TOP, tasks=[task(pickup=[3, 0], picked_up=3, delivery=[1, 0], delivered=1)]),
            "before it is picked",
        ),
        (trace(TOP, tasks=[task(), task(id="1", pickup=[2, 0], picked_up=2)]), "at once"),
        (trace(TOP, tasks=[task(), task()]), "one id"),
        (trace(TOP, tasks=[task(robot="nobody")]), "not a trace"),
        (trace(TOP, format=3), "format 3"),
    ],
)
def test_each_fault_is_found(bad, words):
    assert any(words in problem for problem in check_trace(bad))


def test_following_is_sound_at_headway_0():
    assert check_trace(trace(TOP[1:], TOP[:3])) == []


def test_a_robot_takes_up_no_cell_before_it_joins_or_after_it_leaves():
    passing = trace(TOP, [(1, 0)], [(3, 0)])
    passing["robots"][1]["joined"], passing["robots"][2]["left"] = 3, 2
    assert check_trace(passing) == []


def test_the_checker_shares_no_code_with_the_planner():
    tree = ast.parse(Path(checker.__file__).read_text())
    imports = [ast.unparse(n) for n in ast.walk(tree) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "mapd" in line or "from ." in line]
