"""Obstacles that come and go."""

import random

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor, random_maze
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.planning.state.roads import Roads
from mapd_coordinator.planning.state.travel_times import TravelTimes, outsets_on
from support import random_pace, scenario
from support.by_hand import ByHand


@pytest.mark.parametrize("seed", range(20))
def test_mended_times_equal_new_ones(seed):
    chance = random.Random(seed)
    floor = Floor(random_maze(chance) if seed % 2 else kiva_floor(40, 21))
    roads, cells = Roads(floor), np.flatnonzero(floor.drivable).tolist()
    near, pace = chance.sample(cells, 12), random_pace(chance) if seed % 3 else Pace()
    for _ in range(12):
        closed, held = (
            frozenset(chance.sample(near + cells[::9], chance.randrange(4))) for _ in "ab"
        )
        roads.obstruct(closed, held)
        fresh, some = TravelTimes(roads.exits), chance.sample(near, 4)
        to_each = np.array([fresh.to_cell(cell, pace) for cell in some]).T
        assert (
            roads.travel.between(outsets_on(range(len(to_each)), pace), some, 0) == to_each
        ).all()
        from_each = [fresh.earliest(outsets_on([cell], pace), 0) for cell in some]
        assert (
            roads.travel.between(outsets_on(some, pace), range(len(to_each)), 0) == from_each
        ).all()
        assert roads.moves == [[to for to in row if to >= 0] for row in roads.exits.tolist()]


def test_a_pause_keeps_the_distance_tables():
    floor = kiva_floor(101, 81)
    floor = type(floor)(floor.grid, listed_starts=(floor.cell(50, 40),))
    fleet, cells = ByHand(scenario(floor)), np.flatnonzero(Floor(floor).task_cells)[::20]
    travel = fleet.planning.roads.travel
    before = travel.between(outsets_on(cells), cells, 0)
    made = travel.tables_made
    fleet.server.commands.pause("robot_0")
    assert fleet.planning.roads.travel is travel
    assert (travel.between(outsets_on(cells), cells, 0) >= before).all()
    assert travel.tables_made - made < len(cells) / 3
