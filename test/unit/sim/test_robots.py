"""The built-in simulator's robots, which exist only in its process."""

import pytest

from mapd_coordinator.model.motion import Limits
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet
from support import SMALL, scenario, warehouse


@pytest.mark.parametrize("seconds", range(2, 14))
def test_a_restarted_simulator_goes_on_from_paths_that_lag_behind_the_server(seconds):
    """It gets the agents' latched paths, and robots have reported progress since those."""
    sim = LiveSimulator(scenario(warehouse(SMALL), ((3, 1), (7, 3)), ((7, 1), (3, 3))), "cotp")
    sim.run_until(lambda: False, seconds)
    before, sim.robots = sim.robots, SimulatedFleet(Limits())
    for robot in before.robots.values():
        sim.robots.take(robot.follower.path)
    assert sim.finish(100)
    assert sim.conclude().problems == []
    assert sim.robots.min_separation >= 0.65
