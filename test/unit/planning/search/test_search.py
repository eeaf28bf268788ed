"""The Python search and distances, and the kernel's equality with them."""

import random

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.route import FOREVER, Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search import engine
from mapd_coordinator.planning.search import reference as search
from mapd_coordinator.planning.state import travel_times
from mapd_coordinator.planning.state.reservations import ReservationTable
from support import warehouse

ENGINES = {
    "python": (travel_times.TravelTimes, search.Search),
    "built": (engine.TravelTimes, engine.Search),
}
either = pytest.mark.parametrize("kind", ENGINES)


def searcher(kind, floor, headway=0, last_released_step=None):
    make_distances, make_search = ENGINES[kind]
    last_released_step = (
        np.zeros(floor.size, np.int32) if last_released_step is None else last_released_step
    )
    return make_search(make_distances(floor.exits), headway, last_released_step)


def test_the_build_has_the_kernel():
    assert engine.USING_KERNEL


@either
def test_a_goal_behind_a_stay_ends_the_search(kind):
    found = searcher(kind, warehouse("....."))
    found.reserve(1, Route(0, (2,), (0,)))
    assert found.find(0, 0, 0, 0, [Stop(4)], None, True) is None


@either
def test_a_goal_behind_a_wall_ends_the_search(kind):
    assert searcher(kind, warehouse("..@..")).find(0, 0, 0, 0, [Stop(4)], None, True) is None


@either
def test_one_search_does_not_strand_a_robot_at_a_pickup_in_a_dead_end(kind):
    """The other robot goes down the dead end and back. Arriving first would trap this one."""
    floor = warehouse("..... ..@@@")
    found = searcher(kind, floor)
    found.reserve(1, Route(0, (6, 1, 2, 3, 4, 3, 2, 1, 6), (0, 3, 4, 5, 6, 7, 8, 9, 10)))
    leg = found.find(0, 0, 0, 0, [Stop(4), Stop(0)], None, True)
    assert leg.steps[leg.stops[0]] == 13


@either
@pytest.mark.parametrize(("headway", "arrival"), [(0, 5), (1, 6), (3, 8)])
def test_headway_keeps_a_cell_empty_between_robots(kind, headway, arrival):
    found = searcher(kind, warehouse("..."), headway)
    found.reserve(1, Route(0, (1, 2), (0, 5)))
    assert found.find(0, 0, 0, 0, [Stop(1)], None, True).steps[-1] == arrival


@either
def test_four_robots_do_not_rotate_in_a_square(kind):
    found = searcher(kind, warehouse(".. .."))
    for robot, (here, to) in enumerate([(1, 3), (3, 2), (2, 0)], 1):
        found.reserve(robot, Route(0, (here, to), (0, 1)))
    assert found.find(0, 0, 0, 0, [Stop(1)], None, True) is None


@either
def test_no_visit_goes_ahead_of_a_released_one(kind):
    found = searcher(kind, warehouse("..."), last_released_step=np.array([0, 9, 0], np.int32))
    assert found.find(0, 0, 0, 0, [Stop(2)], None, True).steps == (10, 11)


@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_finds_legal_legs_of_the_references_cost(seed):
    chance = random.Random(seed)
    floor = chance.choice((random_kiva_floor, random_maze))(chance)
    cells = np.flatnonzero(Floor(floor).drivable).tolist()
    headway, last_released_step = chance.choice((0, 0, 1, 2)), np.zeros(floor.size, np.int32)
    last_released_step[chance.sample(cells, 5)] = chance.randrange(12)
    both = [searcher(kind, floor, headway, last_released_step) for kind in ENGINES]
    table = ReservationTable(headway)
    routes = [Route(0, (cell,), (0,)) for cell in chance.sample(cells, 7)]

    def reserve(robot):
        for holder in (*both, table):
            holder.reserve(robot, routes[robot])

    for robot in range(7):
        reserve(robot)
    for _ in range(14):
        robot, stays = chance.randrange(7), chance.choice((None, None, Floor(floor).safe))
        stops = [
            Stop(chance.choice(cells), chance.choice((0, 0, 2)))
            for _ in range(chance.randint(stays is None, 3))
        ]
        here, since = routes[robot].cells[-1], routes[robot].steps[-1]
        query = robot, here, since, since + chance.randrange(3), stops, stays, chance.random() < 0.5
        legs = [each.find(*query) for each in both]
        costs = [leg and (leg.steps[leg.stops[-1]] if stops else leg.steps[-1:]) for leg in legs]
        assert costs[0] == costs[1]
        for leg in filter(None, legs):
            assert [leg.cells[index] for index in leg.stops] == [stop.cell for stop in stops]
            table.reserve(robot, routes[robot].extended(leg))
            assert table.conflict(robot, 0) is None
        if legs[1]:
            routes[robot] = routes[robot].extended(legs[1])
        reserve(robot)


@pytest.mark.parametrize("seed", range(10))
def test_the_kernels_distances_equal_the_references_also_with_a_tiny_cache(seed):
    chance = random.Random(seed)
    floor = random_maze(chance)
    reference, built = travel_times.TravelTimes(floor.exits), engine.TravelTimes(floor.exits, 1)
    few, many = (np.array(chance.sample(range(floor.size), n), np.int32) for n in (4, 12))
    steps = np.array([0, 5, 40, FOREVER], np.int32)
    assert (reference.between(few, many) == built.between(few, many)).all()
    assert (reference.between(many, few) == built.between(many, few)).all()
    assert (reference.to_cell(int(few[0])) == built.to_cell(int(few[0]))).all()
    assert (reference.earliest(few, steps, 3) == built.earliest(few, steps, 3)).all()


@either
def test_distances_are_by_the_grid_and_not_the_crow(kind):
    table = ENGINES[kind][0](warehouse(".@. ... @@@ ...").exits).to_cell(0)
    assert table.tolist()[:3] == [0, FOREVER, 4]
    assert table[9] == FOREVER


def test_a_distance_beyond_16_bits():
    corridor = warehouse("." * 70_000 + "@.")
    assert engine.TravelTimes(corridor.exits).to_cell(0)[
        [65_534, 65_535, 69_999, 70_001]
    ].tolist() == [65_534, 65_535, 69_999, FOREVER]
