"""Cells along edges, and which cells conflict."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.polylines import split
from mapd_coordinator.model.roadmap.generated import random_roadmap
from support.roadmaps import roadmap

LINE = roadmap({"A": (0, 0), "B": (10, 0)}, "A-B")


def test_a_long_edge_has_cells_a_metre_apart_that_both_directions_share():
    assert sorted(LINE.centre(cell)[0] for cell in range(LINE.size)) == list(range(11))
    assert LINE.near == {}
    assert LINE.name(4) == "(3.0 m from A to B)"
    assert replace(LINE, whole_edges=True).size == 2


def test_a_pose_is_on_a_move_only_within_its_lane():
    cells = LINE.cells.cells_of_edge[0][:2]
    assert [LINE.is_on(cells, Pose(0.5, y)) for y in (0.39, 0.41)] == [True, False]
    assert (LINE.cell_under(Pose(0.4, 0.3)), LINE.cell_under(Pose(5, 1))) == (0, None)
    assert LINE.cells_under(Pose(0, 0), 0.3) == (0,)


def test_all_cells_of_a_block_conflict():
    nodes = {"A": (0, 0), "B": (3, 0), "C": (0, 9), "D": (3, 9)}
    site = roadmap(nodes, "A-B C-D", "blocks: {Narrow: [[A, B], D]}")
    inside = site.cells.cells_of_edge[0][1:-1]
    assert site.near[3] == tuple(inside)


@pytest.mark.parametrize("seed", range(12))
def test_two_robots_on_moves_that_do_not_conflict_are_a_lane_apart(seed):
    site = random_roadmap(random.Random(seed), 3)
    moves = [(cell, cell) for cell in range(site.size)]
    moves += [pair for pair, link in site.cells.links.items() if not link.way.ride]
    points = {}
    for move in moves:
        line = site.cells.line(*move) if move[0] != move[1] else []
        samples = [piece[0] for piece in split(line, 12)] if line else []
        points[move] = np.array([complex(*p) for p in (*samples, site.centre(move[1]))])
    free = [
        (first, second)
        for first, second in combinations(moves, 2)
        if site.level_of(first[0]) == site.level_of(second[0])
        and site.with_near(first).isdisjoint(second)
    ]
    least = min(abs(points[first][:, None] - points[second]).min() for first, second in free)
    assert least >= site.lane_width - 1e-5


def test_crossing_edges_conflict_although_they_share_no_node():
    site = roadmap({"A": (0, 0), "B": (5, 0), "C": (2.5, -2.5), "D": (2.5, 2.5)}, "A-B C-D")
    across, up = site.cells.cells_of_edge[0], site.cells.cells_of_edge[2]
    pairs = [(a, b) for a, b in product(across, up) if b in site.near.get(a, ())]
    assert pairs
    assert all(math.dist(site.centre(a), site.centre(b)) < 0.8 for a, b in pairs)
