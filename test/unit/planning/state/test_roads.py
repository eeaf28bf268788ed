"""Obstacles that come and go."""

import random

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor, random_maze
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.travel_times import TravelTimes
from support import scenario
from support.by_hand import ByHand


@pytest.mark.parametrize("seed", range(20))
def test_mended_distances_equal_new_ones(seed):
    chance = random.Random(seed)
    floor = Floor(random_maze(chance) if seed % 2 else kiva_floor(40, 21))
    roads, cells = Roads(floor), np.flatnonzero(floor.drivable).tolist()
    near = chance.sample(cells, 12)
    for _ in range(25):
        closed, held = (
            frozenset(chance.sample(near + cells[::9], chance.randrange(4))) for _ in "ab"
        )
        roads.obstruct(closed, held)
        fresh, some = TravelTimes(roads.exits), chance.sample(near, 4)
        assert (roads.travel.between(some, cells) == fresh.between(some, cells)).all()
        assert (roads.travel.between(cells, some) == fresh.between(cells, some)).all()
        assert roads.moves == fresh.exits


def test_a_pause_keeps_the_distance_tables():
    floor = kiva_floor(101, 81)
    floor = type(floor)(floor.grid, listed_starts=(floor.cell(50, 40),))
    fleet, cells = ByHand(scenario(floor)), np.flatnonzero(Floor(floor).task_cells)[::20]
    distances = fleet.planning.roads.travel
    before = distances.between(cells, cells)
    made = distances.tables_made
    fleet.server.commands.pause("robot_0")
    assert fleet.planning.roads.travel is distances
    assert (distances.between(cells, cells) >= before).all()
    assert distances.tables_made - made < len(cells) / 3
