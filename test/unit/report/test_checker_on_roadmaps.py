"""The trace checker judges a roadmap's run by geometry."""

import pytest

from mapd_coordinator.report.checker import check_trace

PLACES = {"A": (0, 0), "B": (2, 0), "C": (1, -1), "D": (1, 1), "E": (2.5, 0), "F": (9, 9)}


def trace(first, second, **more):
    return {
        "format": 2,
        "headway": 1,
        "lane_width_m": 0.8,
        "places": {name: {"at": at} for name, at in PLACES.items()}
        | {"U": {"at": (0, 0), "level": "Up"}},
        "moves": [["A", "B"], ["C", "D"], ["D", "F", [2, 0.3]]],
        "robots": [{"id": "one", "cells": list(first)}, {"id": "two", "cells": list(second)}],
        "tasks": [],
    } | more


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (trace("AB", "CD"), "step 1: one at B and two at D could touch"),
        (trace("AB", "E"), "one at B and two at E could touch"),
        (trace("B", "DF"), "one at B and two at F could touch"),
        (trace("BA", "F"), "one goes from B to A, where there is no edge"),
        (trace("AU", "F"), "one goes from A to U, where there is no edge"),
        (trace("A", "F", blocks={"Gate": ["A", "F"]}), "one and two are both in the block Gate"),
        (trace("A", "U", lifts={"L": ["A", "U"]}), "one and two are both in the lift L"),
    ],
    ids=["crossing", "near nodes", "curve", "one way", "no lift", "block", "lift"],
)
def test_it_finds(run, words):
    assert any(words in problem for problem in check_trace(run))


def test_robots_may_cross_in_turn_ride_and_stand_above_each_other():
    assert check_trace(trace("ABB", "CCD")) == []
    assert check_trace(trace("AU", "F", lifts={"L": ["A", "U"]})) == []
    assert check_trace(trace("A", "U")) == []
