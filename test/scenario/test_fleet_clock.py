"""The fleet's clock across crashes, and after years of running."""

from dataclasses import replace

import pytest

from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.task import MAX_RELEASE
from mapd_coordinator.sim.live import LiveSimulator
from support import scenario, task
from support.live import FLOOR, LONG, ONE_ROBOT, wait


@pytest.fixture
def sim():
    made = LiveSimulator(scenario(ONE_ROBOT), "cotp")
    wait(made, 1)
    return made


@pytest.mark.parametrize("stopped", [False, True])
def test_a_crash_after_an_idle_spell_loses_a_few_seconds_at_most(sim, stopped):
    sim.server.commands.set_stopped(stopped)
    for _ in range(100):
        sim.step(1.0)
    before = sim.server.totals.clock
    sim.start_server()
    assert (before - sim.server.totals.clock) * sim.step_seconds <= 3


def test_an_idle_fleet_does_not_write_its_clock_at_every_tick(sim):
    stored = set()
    for _ in range(200):
        sim.step()
        stored.add(sim.journal.totals().clock)
    assert len(stored) <= 5


def test_an_orders_times_are_limited_from_the_present_step(sim):
    sim.server.totals.clock = 3.0 * MAX_RELEASE
    sim.server.save()
    sim.start_server()
    now = sim.server.planning.now
    order = replace(task(FLOOR, "a", *LONG, release=now + 10), deadline=now + 500)
    assert sim.server.submit(order).task == order
    with pytest.raises(Refused, match="is not between 0 and 400,000,000"):
        sim.server.submit(task(FLOOR, "b", *LONG, release=now + MAX_RELEASE + 1))
    with pytest.raises(Refused, match="too far off"):
        sim.server.submit(replace(order, id="c", deadline=now + 2 * MAX_RELEASE + 1))
