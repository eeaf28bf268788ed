"""On tiny floors, the fleet does all that a search of every arrangement of its robots can do."""

import random
from dataclasses import replace

import numpy as np
import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.passing.search import Failure, Puzzle, solve
from mapd_coordinator.planning.policies.registry import BUILT_IN, make_planner
from mapd_coordinator.report.summary import conclude
from mapd_coordinator.sim.steps import StepSimulator
from support import scenario, task


def can_be_done(moves, places, mover, stops, own_ends, ends):
    """Breadth-first search over every robot's cell. A robot that never moves may stay anywhere."""
    first = tuple(places), 0, frozenset()
    seen, frontier = {first}, [first]
    for cells, served, moved in frontier:
        while stops[served : served + 1] == (cells[mover],):
            served += 1
        parked = all(cells[robot] in ends for robot in moved - {mover})
        if served == len(stops) and cells[mover] in own_ends and parked:
            return True
        for robot, cell in enumerate(cells):
            for to in set(moves(cell)).difference(cells):
                state = (*cells[:robot], to, *cells[robot + 1 :]), served, moved | {robot}
                if state not in seen:
                    seen.add(state)
                    frontier.append(state)
    return False


def random_puzzle(chance):
    """A tree with a few more edges, some of them one-way."""
    size = chance.randint(4, 9)
    edges = [(cell, chance.randrange(max(0, cell - 2), cell)) for cell in range(1, size)]
    edges += [tuple(chance.sample(range(size), 2)) for _ in range(chance.choice((0, 0, 1, 2)))]
    one_way, moves = chance.choice((0, 0, 0.25)), [set() for _ in range(size)]
    for first, second in edges:
        moves[second].add(first)
        if chance.random() >= one_way:
            moves[first].add(second)
    start, *others = chance.sample(range(size), chance.randint(2, min(4, size - 1)))
    ends = frozenset(chance.sample(range(size), chance.randint(len(others) + 1, size)))
    return Puzzle(
        tuple((*sorted(row), *[-1] * (size - len(row))) for row in moves),
        start,
        tuple(chance.choices(range(size), k=chance.randint(0, 2))),
        chance.choice((ends, frozenset([chance.choice(sorted(ends))]))),
        frozenset(others),
        ends,
    )


def test_the_joint_search_solves_exactly_what_can_be_solved():
    solved = 0
    for seed in range(600):
        puzzle = random_puzzle(random.Random(seed))
        expected = can_be_done(
            lambda cell, exits=puzzle.exits: [to for to in exits[cell] if to >= 0],
            (puzzle.start, *puzzle.others),
            0,
            puzzle.stops,
            puzzle.own_ends,
            puzzle.ends,
        )
        found = solve(puzzle)
        assert found is not Failure.GAVE_UP
        assert (found is not Failure.IMPOSSIBLE) == expected, seed
        solved += expected
    assert 200 < solved < 500


def tiny_floor(chance):
    while True:
        width, height = chance.choice(((5, 2), (4, 3), (6, 2)))
        rows = ["".join(chance.choices("@.ep", (4, 3, 2, 3), k=width)) for _ in range(height)]
        floor = Floor(Warehouse(tuple(rows)))
        parking = np.flatnonzero(floor.parking).tolist()
        if len(parking) > 1 and floor.task_cells.any():
            count = min(len(parking), chance.choice((2, 3, 3)))
            return replace(floor.warehouse, listed_starts=tuple(chance.sample(parking, count)))


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_task_or_an_errand_is_done_if_it_can_be_and_is_an_alert_if_not(policy, seeds=range(25)):
    outcomes = set()
    for seed in seeds:
        chance = random.Random(f"{policy} {seed}")
        warehouse = tiny_floor(chance)
        sim = StepSimulator(scenario(warehouse), make_planner(policy), headway=seed % 2)
        floor, server = sim.server.planning.floor, sim.server
        cells = np.flatnonzero(floor.task_cells).tolist()
        # A first task scatters the robots. Then parking is closed, which makes the floor tight.
        server.submit(task(warehouse, "first", *map(warehouse.xy, chance.choices(cells, k=2))))
        run(sim, 30)
        closed = set(chance.sample(np.flatnonzero(floor.parking).tolist(), chance.randint(0, 2)))
        server.commands.set_closed(closed, True)
        run(sim, 30)
        robots = list(server.planning.robots.values())
        places = [robot.anchor for robot in robots]
        ends = set(np.flatnonzero(floor.lay_bys).tolist()) - closed
        goals = sorted(set(np.flatnonzero(floor.parking | floor.road).tolist()) - closed)

        def moves(cell, exits=warehouse.exits, closed=closed):
            return [
                t for t in exits[cell].tolist() if t >= 0 and (cell in closed or t not in closed)
            ]

        if is_errand := chance.random() < 0.4:
            stops, movers = (chance.choice(goals),), [0]
            server.commands.send(robots[0].name, stops[0])
        else:
            stops, owner = tuple(chance.choices(cells, k=2)), chance.choice(("", "", "robot_0"))
            movers = [0] if owner else range(len(robots))
            server.submit(replace(task(warehouse, "t", *map(warehouse.xy, stops)), robot=owner))
        expected = any(can_be_done(moves, places, mover, stops, ends, ends) for mover in movers)
        run(sim, 60)
        is_done = robots[0].errand is None if is_errand else not server.planning.records
        assert is_done == expected, (seed, warehouse.grid, places, closed, stops, is_errand)
        named = "robot_0 " if is_errand else "Task t is held up: "
        assert is_done or any(named in alert for alert in server.status.alerts()), seed
        server.save()
        assert conclude(warehouse, sim._store, seed % 2, 0.0, False, 1.0).problems == []
        outcomes.add(is_done)
    assert outcomes == {True, False}


def run(sim, steps):
    for _ in range(steps):
        sim.step()
