"""However late or early robots are, retiming keeps the plan legal and the order as it is."""

import random

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.check.visits import VisitTable
from mapd_coordinator.model.pace import Pace
from support import random_pace, scenario, warehouse
from support.by_hand import ByHand


def visit_order(fleet):
    visits = fleet.state.table.visits
    return {cell: [(v.robot, v.sequence) for v in own] for cell, own in visits.items() if own}


@pytest.mark.parametrize("seed", range(8))
def test_random_progress(seed):
    chance, headway = random.Random(seed), seed % 3
    problem = api.load_scenario(robots=14, task_count=14, task_rate=100, seed=seed)
    fleet = ByHand(problem, headway=headway, stall_steps=1000)
    for name in fleet.planning.robots:
        fleet.server.hear_agent(name, [name], [chance.choice((Pace(), random_pace(chance)))])
    fleet.turns()
    order, first = visit_order(fleet), {r.name: r.route for r in fleet.planning.robots.values()}
    for _ in range(40):
        before = [robot.copy() for robot in fleet.planning.robots.values()]
        for robot in chance.sample(before, 9):
            fleet.report(robot.number, min(robot.released, robot.reached + chance.randint(1, 2)))
        fleet.wait(0.1, steps=chance.choice((1, 1, 4)))
        fleet.release()
        table = VisitTable(headway)
        for old in before:
            robot = fleet.robot(old.number)
            assert robot.route.between(0, old.released) == old.route.between(0, old.released)
            unreleased = robot.route.steps[robot.released + 1 :]
            assert min(unreleased, default=1e9) >= fleet.planning.now
            table.reserve(robot.number, robot.route)
        assert [table.conflict(robot.number, 0) for robot in before] == [None] * 14
        assert visit_order(fleet) == order
    assert any(robot.route != first[robot.name] for robot in fleet.planning.robots.values())


def test_a_robot_that_need_not_wait_as_planned_is_brought_forward():
    fleet = ByHand(scenario(warehouse("r...p")))
    fleet.reserve(0, [(x, 0) for x in range(1, 5)], steps=[1, 20, 21, 22])
    fleet.release()
    assert fleet.robot(0).route.steps == (0, 1, 2, 3, 4)
