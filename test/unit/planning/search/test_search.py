"""The Python search, and the kernel's equality with it."""

import random

import numpy as np
import pytest

from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.moves import TICKS, moves_of
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.route import Action, Route, WaypointAction
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search import engine
from mapd_coordinator.planning.search import reference as search
from mapd_coordinator.planning.state import travel_times
from mapd_coordinator.planning.state.timeline import Outset, arrival
from support import random_pace, warehouse

ENGINES = {
    "python": (travel_times.TravelTimes, search.Search),
    "built": (engine.new_travel_times, engine.new_search),
}
either = pytest.mark.parametrize("kind", ENGINES)


def searcher(kind, floor, headway=0, taken_until=None):
    make_travel_times, make_search = ENGINES[kind]
    taken_until = np.zeros(floor.size, np.intp) if taken_until is None else taken_until
    return make_search(make_travel_times(floor.exits), headway, taken_until)


def test_the_build_has_the_kernel():
    assert engine.USING_KERNEL


@either
def test_a_goal_behind_a_stay_ends_the_search(kind):
    found = searcher(kind, warehouse("....."))
    found.reserve(1, Route(0, (2,), (0,)))
    assert found.find(0, Outset(0), 0, 0, [Stop(4)], None, True) is None


@either
def test_a_goal_behind_a_wall_ends_the_search(kind):
    assert (
        searcher(kind, warehouse("..@..")).find(0, Outset(0), 0, 0, [Stop(4)], None, True) is None
    )


@either
def test_one_search_does_not_strand_a_robot_at_a_pickup_in_a_dead_end(kind):
    """The other robot goes down the dead end and back. Arriving first would trap this one."""
    floor = warehouse("..... ..@@@")
    found = searcher(kind, floor)
    found.reserve(1, Route(0, (6, 1, 2, 3, 4, 3, 2, 1, 6), (0, 3, 4, 5, 6, 7, 8, 9, 10)))
    leg = found.find(0, Outset(0), 0, 0, [Stop(4), Stop(0)], None, True)
    assert leg.steps[leg.stops[0]] == 13


@either
@pytest.mark.parametrize(("headway", "arrival"), [(0, 5), (1, 6), (3, 8)])
def test_headway_keeps_a_cell_empty_between_robots(kind, headway, arrival):
    found = searcher(kind, warehouse("..."), headway)
    found.reserve(1, Route(0, (1, 2), (0, 5)))
    assert found.find(0, Outset(0), 0, 0, [Stop(1)], None, True).steps[-1] == arrival


@either
def test_four_robots_do_not_rotate_in_a_square(kind):
    found = searcher(kind, warehouse(".. .."))
    for robot, (here, to) in enumerate([(1, 3), (3, 2), (2, 0)], 1):
        found.reserve(robot, Route(0, (here, to), (0, 1)))
    assert found.find(0, Outset(0), 0, 0, [Stop(1)], None, True) is None


@either
def test_no_visit_goes_ahead_of_a_released_one(kind):
    found = searcher(kind, warehouse("..."), taken_until=np.array([0, 9, 0], np.intp))
    assert found.find(0, Outset(0), 0, 0, [Stop(2)], None, True).steps == (10, 11)


KIVA = Pace(8, 16, 16, 24, 2)


@either
def test_a_longer_way_with_fewer_turns_is_taken(kind):
    floor = warehouse("...... .@@@@. ..@@@. @..@@. @@..@. @@@...")
    ends = floor.cell(0, 1), floor.cell(3, 5)
    steps, real = (
        searcher(kind, floor).find(0, Outset(ends[0], pace=pace), 0, 0, [Stop(ends[1])], None, True)
        for pace in (Pace(), KIVA)
    )
    assert (len(steps.cells), len(real.cells)) == (7, 13)
    assert real.steps[-1] == 13 + 3 * 4


@either
@pytest.mark.parametrize(("side", "first_step"), [(0, 1), (1, 5), (2, 6)])
def test_a_moving_robot_brakes_before_it_turns(kind, side, first_step):
    start = Outset(0, side, 0, KIVA.settle, KIVA)
    leg = searcher(kind, warehouse("...")).find(0, start, 0, 0, [Stop(2)], None, True)
    assert leg.steps == (first_step, first_step + 1)


@either
def test_a_robot_keeps_the_gap_of_the_one_that_it_follows(kind):
    found = searcher(kind, warehouse("..."))
    found.reserve(1, Route(0, (1, 2), (0, 5)), 4)
    assert found.find(0, Outset(0, pace=KIVA), 0, 0, [Stop(1)], None, True).steps == (9,)


def can_be_driven(start, leg, stops, now, floor):
    work = [
        WaypointAction(1 + i, Action.VISIT, "", s.dwell)
        for i, s in zip(leg.stops, stops, strict=True)
    ]
    route, at = Route(0, (start.cell,), (0,)).extended(leg, tuple(work)), start
    for sequence, planned in enumerate(leg.steps, 1):
        step, at = arrival(at, route, sequence, moves_of(floor, 1.0), planned, now)
        if step > planned:
            return False
    return True


@pytest.mark.parametrize("seed", range(70))
def test_the_kernel_finds_legal_legs_of_the_references_cost(seed):
    chance = random.Random(seed)
    floor = chance.choice((random_kiva_floor, random_maze))(chance)
    cells = np.flatnonzero(Floor(floor).drivable).tolist()
    headway, taken_until = chance.choice((0, 0, 1, 2)), np.zeros(floor.size, np.intp)
    taken_until[chance.sample(cells, 5)] = chance.randrange(12)
    both = [searcher(kind, floor, headway, taken_until) for kind in ENGINES]
    table = VisitTable(headway)
    routes = [Route(0, (cell,), (0,)) for cell in chance.sample(cells, 7)]
    paces = [random_pace(chance) if seed % 2 else Pace() for _ in routes]

    def reserve(robot):
        table.reserve(robot, routes[robot])
        for holder in both:
            holder.reserve(robot, routes[robot], paces[robot].gap)

    for robot in range(7):
        reserve(robot)
    for _ in range(7 if seed % 2 else 14):
        robot, stays = chance.randrange(7), chance.choice((None, None, Floor(floor).safe))
        stops = [
            Stop(chance.choice(cells), chance.choice((0, 0, 2)))
            for _ in range(chance.randint(stays is None, 2 if seed % 2 else 3))
        ]
        here, since, pace = routes[robot].cells[-1], routes[robot].steps[-1], paces[robot]
        side, going = chance.randrange(-1, 4) if pace.corner else -1, since * TICKS
        start = Outset(here, side, going, going + chance.choice((0, pace.settle)), pace)
        now = since + chance.randrange(3)
        query = robot, start, since, now, stops, stays, chance.random() < 0.5
        legs = [each.find(*query) for each in both]
        costs = [leg and (leg.steps[leg.stops[-1]] if stops else leg.steps[-1:]) for leg in legs]
        assert costs[0] == costs[1]
        for leg in filter(None, legs):
            assert [leg.cells[index] for index in leg.stops] == [stop.cell for stop in stops]
            assert can_be_driven(start, leg, stops, now, floor)
            table.reserve(robot, routes[robot].extended(leg))
            assert table.conflict(robot, 0) is None
            assert len({tuple(each.meeting(robot, leg, pace.gap)) for each in both}) == 1
        if legs[1]:
            routes[robot] = routes[robot].extended(legs[1])
        reserve(robot)
