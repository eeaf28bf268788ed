"""CBS, against a search of all the robots' joint moves."""

import heapq
import random
from itertools import product

import numpy as np
import pytest

from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.model.route import Route
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search import engine, reference
from mapd_coordinator.planning.search.cbs import Cbs, Effort, Member
from mapd_coordinator.planning.state import travel_times
from mapd_coordinator.planning.state.timeline import Outset
from support import warehouse

ENGINES = {
    "python": (travel_times.TravelTimes, reference.Search),
    "built": (engine.new_travel_times, engine.new_search),
}
AMPLE = Effort(5000, 10**9)


def solve(kind, floor, starts, goals, headway=0, effort=AMPLE, now=0, **bound):
    """The sum of the arrivals, of routes that the server's table would accept."""
    make_travel_times, make_search = ENGINES[kind]
    search = make_search(make_travel_times(floor.exits), headway, np.zeros(floor.size, np.intp))
    members = [
        Member(number, Route(0, (start,), (now,)), now + 1, Outset(start), (Stop(goal),))
        for number, (start, goal) in enumerate(zip(starts, goals, strict=True))
    ]
    if (legs := Cbs(search, members, now, headway).solve(effort, **bound)) is None:
        return None
    table = VisitTable(headway)
    for member, leg in zip(members, legs, strict=True):
        table.reserve(member.number, member.kept.extended(leg))
    assert [leg.cells[-1] for leg in legs] == list(goals)
    assert not any(table.conflict(member.number, 0) for member in members)
    return sum(leg.steps[-1] - now for leg in legs)


def is_legal(before, after, headway):
    """With a headway of 0 or 1."""
    follows = {
        before.index(to): i for i, to in enumerate(after) if to in before and to != before[i]
    }
    if len(set(after)) < len(after) or (headway and follows):
        return False
    for _ in before:
        follows = {leader: i for leader, i in follows.items() if i in follows}
    return not follows


def joint_optimum(floor, starts, goals, headway):
    """A step costs one for each robot that has not yet said that it stays on its goal."""
    heap, seen = [(0, tuple(starts), (False,) * len(starts))], set()
    while heap:
        cost, cells, done = heapq.heappop(heap)
        if all(done):
            return cost
        if (cells, done) in seen:
            continue
        seen.add((cells, done))
        for i, cell in enumerate(cells):
            if cell == goals[i] and not done[i]:
                heapq.heappush(heap, (cost, cells, (*done[:i], True, *done[i + 1 :])))
        ways = [
            [cell] + [to for to in floor.exits[cell].tolist() if to >= 0 and not stays]
            for cell, stays in zip(cells, done, strict=True)
        ]
        for after in product(*ways):
            if (after, done) not in seen and is_legal(cells, after, headway):
                heapq.heappush(heap, (cost + done.count(False), after, done))
    return None


@pytest.mark.parametrize("seed", range(4))
def test_cbs_finds_the_optimum(seed):
    chance, hard = random.Random(seed), 0
    for _ in range(30):
        width, height = chance.choice(((3, 2), (3, 3), (4, 2), (4, 3)))
        marks = chance.choices(".@", (5, 1), k=width * height)
        floor = warehouse(" ".join("".join(marks[y * width :][:width]) for y in range(height)))
        free = [cell for cell, mark in enumerate(marks) if mark == "."]
        count, headway = min(len(free), chance.choice((2, 3, 3))), chance.choice((0, 0, 1))
        starts, goals = chance.sample(free, count), chance.sample(free, count)
        best = joint_optimum(floor, starts, goals, headway)
        if best is None:
            assert solve("built", floor, starts, goals, headway, Effort(30, 10**9)) is None
            continue
        alone = sum(joint_optimum(floor, [a], [b], 0) for a, b in zip(starts, goals, strict=True))
        # The tree grows exponentially with what the conflicts cost.
        if best - alone <= 6:
            hard += best > alone
            assert [solve(kind, floor, starts, goals, headway) for kind in ENGINES] == [best] * 2
    assert hard >= 5


@pytest.mark.parametrize("kind", ENGINES)
def test_four_robots_do_not_rotate_in_a_square(kind):
    floor, starts, goals = warehouse("... ..."), (0, 1, 4, 3), (1, 4, 3, 0)
    assert solve(kind, floor, starts, goals) == joint_optimum(floor, starts, goals, 0) > 4


@pytest.mark.parametrize("kind", ENGINES)
@pytest.mark.parametrize("now", [2**29, 2**31 - 3, 2**40])
def test_two_robots_pass_in_a_bay_however_old_the_clock(kind, now):
    assert solve(kind, warehouse("..... @@.@@"), (0, 4), (4, 0), now=now) == 11


def test_it_gives_up_at_its_bounds():
    problem = "built", warehouse("..... @@.@@"), (0, 4), (4, 0)
    assert solve(*problem) == 11
    assert solve(*problem, below=12) == 11
    assert solve(*problem, below=11) is None
    assert solve(*problem, effort=Effort(2, 10**9)) is None
    assert solve(*problem, effort=Effort(5000, 10)) is None
