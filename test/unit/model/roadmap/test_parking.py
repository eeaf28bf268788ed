"""Where robots stay on a roadmap."""

import random

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.regions import regions
from mapd_coordinator.model.roadmap.generated import as_roadmap, random_roadmap
from mapd_coordinator.model.roadmap.parking import with_parking
from mapd_coordinator.model.roadmap.stays import RoadmapStays
from support.roadmaps import roadmap

LOOP = {"A": (0, 0, "task"), "B": (6, 0), "C": (6, 6, "task"), "D": (0, 6)}
ROUND = "A>B B>C C>D D>A"


def names(site, cells):
    return sorted(map(site.name, cells))


def test_a_dead_end_and_a_siding_are_chosen_before_the_loop():
    site = roadmap(LOOP | {"End": (9, 0), "Siding": (3, 8)}, f"{ROUND} B-End C>Siding Siding>D")
    parked = with_parking(site, 2)
    assert names(site, parked.added) == ["End", "Siding"]
    assert not Floor(parked.roadmap).is_tight


def test_on_a_bare_loop_robots_park_in_the_way():
    parked = with_parking(roadmap(LOOP, ROUND), 3).roadmap
    assert (Floor(parked).parking.sum(), Floor(parked).is_tight) == (3, True)


def test_marked_parking_on_the_only_way_is_given_up_if_there_is_other():
    site = roadmap(LOOP | {"B": (6, 0, "parking"), "End": (-3, 0)}, f"{ROUND} A-End")
    parked = with_parking(site, 1)
    assert (names(site, parked.given_up), names(site, parked.added)) == (["B"], ["End"])


def test_a_turned_grid_has_the_grids_stays():
    grid = Floor(kiva_floor(17, 9))
    turned = Floor(as_roadmap(grid.warehouse, 30))
    assert turned.well_formed
    assert (turned.safe == grid.safe[grid.drivable]).all()


@pytest.mark.parametrize("seed", range(25))
def test_with_all_other_stays_taken_each_stay_and_task_is_still_joined_to_the_rest(seed):
    floor = Floor(site := random_roadmap(random.Random(seed), 3))
    stays = set(np.flatnonzero(floor.lay_bys & ~RoadmapStays(site).in_the_way).tolist())
    tasks = set(np.flatnonzero(floor.task_cells).tolist()) - stays
    for own in stays:
        usable = np.ones(site.size, bool)
        usable[list(site.with_near(stays - {own}))] = False
        labels = regions(site.exits, usable)
        assert labels[own] >= 0
        assert {labels[cell] for cell in tasks} <= {labels[own]}
