"""Live fleets whose robots stall, crawl or are held."""

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.protocol.timing import PathTimer
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.sim.faults.trial import run_seed
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet
from support import scenario, task, warehouse


@pytest.mark.parametrize("seed", range(20))
def test_random_delays_cause_no_collision_and_no_deadlock(seed):
    assert run_seed(seed, faults=False).problems == []


def test_thirty_robots_that_stall_at_one_move_in_five_and_one_that_crawls():
    robots = SimulatedFleet(Limits(), delay_probability=0.2, speed_factors={"robot_7": 1 / 3})
    sim = LiveSimulator(api.load_scenario(robots=30, task_count=120), "cotp", robots)
    assert sim.finish(2000)
    assert sim.conclude().problems == []
    assert robots.min_separation >= 0.65


def test_a_robot_held_for_a_minute_delays_only_those_that_depend_on_it():
    """robot_1 follows robot_0 down a one-wide aisle. robot_2 works on the other side."""
    floor = warehouse(
        """
        r@@@@@@@@@@@@e@@
        ................
        r@@@@@@@@@@@@@.e
        @@@@@@@@@@@@@@.@
        r.e.........e...
        ................
    """,
        tasks_anywhere=True,
    )
    tasks = [((1, 1), (13, 0)), ((0, 1), (15, 2))]
    tasks += [
        task(floor, f"own{n}", *[(2, 4), (12, 4)][:: (-1) ** n], release=5 + 22 * n)
        for n in range(4)
    ]

    def finishing_times(held):
        sim = LiveSimulator(scenario(floor, *tasks), "cotp")
        sim.run_until(
            lambda: (
                all(record.served for record in sim.journal.records() if record.number < 2)
                and sim.time > 3
            ),
            20,
        )
        first = max(("robot_0", "robot_1"), key=lambda name: sim.robots.robots[name].body.pose.x)
        sim.robots.robots[first].held_for = held
        assert sim.finish(600)
        assert (sim.conclude().problems, sim.robots.min_separation >= 0.65) == ([], True)
        return [record.finished_at * sim.step_seconds for record in sim.journal.records()]

    delays = [
        late - prompt for late, prompt in zip(finishing_times(60), finishing_times(0), strict=True)
    ]
    assert min(delays[:2]) > 45
    assert max(delays[2:]) < 1


def test_the_fleet_goes_round_a_robot_that_is_held_in_the_open():
    def delivered_after(held):
        sim = LiveSimulator(api.load_scenario(robots=15, task_count=200), "cotp")
        sim.run_until(lambda: sim.time > 20, 30)
        sim.robots.robots["robot_0"].held_for = held
        sim.run_until(lambda: sim.time > 80, 90)
        return sim.server.totals.delivered

    assert delivered_after(60) >= 0.7 * delivered_after(0)


def test_expected_times_are_refreshed_while_a_robot_is_late():
    floor = warehouse("r.e........e ............")
    sim, expected = LiveSimulator(scenario(floor, ((2, 0), (11, 0))), "cotp"), []
    timer = PathTimer(floor, Kinematics(), sim.step_seconds)
    sim.on_dispatch = lambda dispatch: expected.append(
        timer.timed_path(dispatch, sim.time).waypoints[-1].time
    )
    sim.run_until(lambda: sim.server.planning.robots["robot_0"].task, 10)
    sim.robots.robots["robot_0"].held_for, before = 8, expected[-1]
    sim.run_until(lambda: False, 8)
    assert expected[-1] > before + 6
