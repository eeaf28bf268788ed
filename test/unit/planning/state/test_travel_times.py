"""The Python travel times, and the kernel's equality with them."""

import random

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.route import FOREVER, NEVER
from mapd_coordinator.planning.search import engine
from mapd_coordinator.planning.state.timeline import Outset
from mapd_coordinator.planning.state.travel_times import TravelTimes
from support import random_pace, warehouse

either = pytest.mark.parametrize(
    "kind", [TravelTimes, engine.new_travel_times], ids=["python", "built"]
)


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_times_equal_the_references_also_with_a_tiny_cache(seed):
    chance = random.Random(seed)
    floor = chance.choice((random_maze, random_kiva_floor))(chance)
    cells, paces = np.flatnonzero(Floor(floor).drivable).tolist(), [Pace(), random_pace(chance)]
    reference, built = (
        TravelTimes(floor.exits),
        engine.new_travel_times(floor.exits, None, seed % 2 << 20),
    )

    def outset():
        pace, going = chance.choice(paces), chance.choice((0, 27, 300, NEVER * TICKS))
        standing = going + chance.choice((0, pace.settle))
        return Outset(chance.choice(cells), chance.randrange(-1, 4), going, standing, pace).row

    for rows, columns in ((3, 14), (14, 3), (9, 9)):
        outsets, targets = np.array([outset() for _ in range(rows)]), chance.sample(cells, columns)
        assert (reference.between(outsets, targets, 3) == built.between(outsets, targets, 3)).all()
        assert (reference.earliest(outsets, 3) == built.earliest(outsets, 3)).all()
        assert (
            built.between(outsets, cells, 3).min(axis=0) == built.earliest(outsets, 3)[cells]
        ).all()
    for pace in paces:
        assert (reference.to_cell(cells[0], pace) == built.to_cell(cells[0], pace)).all()
        assert reference.time(*targets[:2], pace) == built.time(*targets[:2], pace)


@either
def test_times_are_by_the_grid_and_not_the_crow(kind):
    travel = kind(warehouse(".@. ... @@@ ...").exits)
    assert travel.to_cell(0)[[0, 1, 2, 9]].tolist() == [0, FOREVER, 4 * TICKS, FOREVER]
    assert travel.time(2, 0, Pace(10, 7, 16, 20)) == 4 * 10 + 2 * (7 + 16)


@either
def test_a_cell_behind_a_moving_robot_is_further_than_one_ahead(kind):
    moving = Outset(3, 0, 0, 17, Pace(8, 17, 16, 24))
    times = kind(warehouse(".......").exits).between(np.array([moving.row]), [2, 3, 6], 0)
    assert times.tolist() == [[17 + 24 + 8, 0, 24]]


def test_a_time_beyond_16_bits():
    table = engine.new_travel_times(warehouse("." * 9000 + "@.").exits).to_cell(0)
    assert table[[8191, 8192, 8999, 9001]].tolist() == [65_528, 65_536, 71_992, FOREVER]
