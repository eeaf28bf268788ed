"""A fleet whose clock has outgrown 32 bits works as a new fleet does."""

from dataclasses import replace

import pytest

from mapd_coordinator.formats.trace import read_trace, write_trace
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.report.summary import conclude
from mapd_coordinator.sim.live import LiveSimulator
from support import scenario, task
from support.live import FLOOR, record, until, wait

PLACES = [((3, 1), (14, 3)), ((12, 3), (4, 1)), ((9, 1), (6, 3))]


def aged(steps, policy):
    sim = LiveSimulator(scenario(FLOOR), policy)
    wait(sim, 1)
    sim.server.totals.clock += steps
    sim.server.save()
    sim.start_server()
    wait(sim, 1)
    return sim


def shift_of(sim):
    """For each order, its robot, and the steps from the start of the shift to its stops."""
    now = sim.server.planning.now
    orders = [task(FLOOR, n, *places, release=now) for n, places in enumerate(PLACES)]
    orders[2] = replace(orders[2], after=("0",), deadline=now + 75)
    for order in orders:
        sim.server.submit(order)
    wait(sim, 5)
    sim.start_server()
    until(sim, lambda: sim.server.finished)
    records = [record(sim, order.id) for order in orders]
    assert ({each.state for each in records}, sim.invalid_commits) == ({TaskState.DELIVERED}, [])
    return [(each.robot, each.urgency, [step - now for step in each.served]) for each in records]


@pytest.mark.parametrize("policy", ["cotp-cbs", "tpts", "central", "lookahead"])
def test_a_shift_with_a_restart_goes_the_same_at_any_age(policy):
    young = shift_of(aged(0, policy))
    assert shift_of(aged(2**32 - 20, policy)) == young


def test_the_trace_of_an_old_fleet_starts_with_its_first_order(tmp_path):
    def run(steps):
        shift_of(sim := aged(steps, "cotp"))
        return conclude(FLOOR, sim.journal, sim.settings.headway, 0, True, sim.step_seconds)

    young, old = run(0), run(2**32 - 20)
    assert ("step_offset" in young.trace, old.problems) == (False, [])
    start = young.trace["tasks"][0]["release"]
    assert old.trace["step_offset"] == 2**32 - 20 + start
    assert old.trace["robots"][0]["cells"] == young.trace["robots"][0]["cells"][start:]
    assert old.measures["service_time"] == young.measures["service_time"]
    write_trace(old.trace, tmp_path / "trace.json")
    assert read_trace(tmp_path / "trace.json") == old.trace
