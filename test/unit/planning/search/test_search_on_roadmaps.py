"""On any geometry, the kernel agrees with the Python reference, and its routes are legal."""

import random

import numpy as np
import pytest

from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.roadmap.generated import random_roadmap
from mapd_coordinator.model.roadmap.roadmap import SIDES
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search import engine, reference
from mapd_coordinator.planning.state.timeline import Outset
from mapd_coordinator.planning.state.travel_times import TravelTimes
from support import random_pace

ENGINES = (TravelTimes, reference.Search), (engine.new_travel_times, engine.new_search)


@pytest.mark.parametrize("seed", range(20))
def test_the_kernels_times_equal_the_references_also_after_a_closure(seed):
    chance = random.Random(seed)
    floor = Floor(layout := random_roadmap(chance, 3))
    cells, paces = range(layout.size), [Pace(), random_pace(chance), random_pace(chance)]
    python, built = (make(layout.exits, floor.moves.shapes, seed % 2 << 20) for make, _ in ENGINES)

    def outset():
        pace, going = chance.choice(paces), chance.choice((0, 27, 300))
        side = chance.randrange(-1, SIDES) if pace.is_kinematic else -1
        return Outset(chance.choice(cells), side, going, going + pace.settle, pace).row

    for rows, columns in ((2, 8), (8, 2), (4, 4)):
        outsets, targets = np.array([outset() for _ in range(rows)]), chance.sample(cells, columns)
        assert (python.between(outsets, targets, 3) == built.between(outsets, targets, 3)).all()
        assert (python.earliest(outsets, 3) == built.earliest(outsets, 3)).all()
        for pace in paces:
            assert (python.to_cell(0, pace) == built.to_cell(0, pace)).all()
        is_open = np.arange(layout.size) != chance.choice(cells)
        for each in (python, built):
            each.obstruct(np.where(is_open[layout.exits], layout.exits, -1), is_open)


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_finds_legal_legs_of_the_references_cost(seed):
    chance = random.Random(seed)
    floor = Floor(layout := random_roadmap(chance, 3))
    headway, taken, shapes = floor.headway(0), np.zeros(layout.size, np.intp), floor.moves.shapes
    both = [
        search(
            make(layout.exits, shapes),
            headway,
            taken,
            make(layout.loaded_exits, shapes),
            layout.near,
        )
        for make, search in ENGINES
    ]
    table = VisitTable(headway, layout.near)
    routes = [Route(0, (cell,), (0,)) for cell in np.flatnonzero(floor.parking).tolist()[:3]]
    paces = [random_pace(chance) if seed % 2 else Pace() for _ in routes]
    for turn in range(9):
        for robot, route in enumerate(routes):
            for holder in (table, *both):
                holder.reserve(robot, route, *([] if holder is table else [paces[robot].gap]))
        robot, stays = turn % len(routes), chance.choice((None, floor.safe))
        stops = [
            Stop(chance.randrange(layout.size), chance.choice((0, 2))) for _ in range(1 + turn % 2)
        ]
        here, since = routes[robot].cells[-1], routes[robot].steps[-1]
        start = Outset(here, -1, since * TICKS, since * TICKS, paces[robot], chance.random() < 0.3)
        legs = [each.find(robot, start, since, since, stops, stays, True) for each in both]
        assert len({leg and leg.steps[leg.stops[-1]] for leg in legs}) == 1
        for leg in filter(None, legs):
            table.reserve(robot, routes[robot].extended(leg))
            assert table.conflict(robot, 0) is None
        if legs[1]:
            routes[robot] = routes[robot].extended(legs[1])
