"""`lookahead` offers a station as many tasks as keep it busy."""

from dataclasses import replace

from mapd_coordinator.model.task import Stop, Task
from mapd_coordinator.planning.policies.lookahead.admission import Admission
from mapd_coordinator.sim.live import LiveSimulator
from support import SMALL, scenario, sound_run, warehouse
from support.by_hand import ByHand
from support.live import wait

FLOOR = warehouse(SMALL)
SLOW, QUICK, PLAIN = FLOOR.cell(3, 1), FLOOR.cell(7, 1), FLOOR.cell(5, 1)
FLOOR = replace(FLOOR, stations={"slow": SLOW, "quick": QUICK})


def tasks(cell, dwell, priority=0):
    stops = Stop(FLOOR.cell(5, 3)), Stop(cell, dwell)
    return [Task(f"{cell}/{priority}/{n}", 0, stops, priority) for n in range(12)]


def offered(*given):
    fleet = ByHand(scenario(FLOOR, *given), "lookahead")
    fleet.wait(1, 1)
    state = fleet.server.planning
    held = Admission().held_back(state)
    return [r.task for r, is_held in zip(state.queue.records, held, strict=True) if not is_held]


def test_a_slow_station_is_offered_fewer_tasks_and_a_plain_cell_all_of_its_own():
    cells = [t.delivery for t in offered(*tasks(SLOW, 40), *tasks(QUICK, 1), *tasks(PLAIN, 40))]
    assert 0 < cells.count(SLOW) < cells.count(QUICK) < cells.count(PLAIN) == 12


def test_the_highest_priority_is_offered_first():
    assert {task.priority for task in offered(*tasks(SLOW, 40), *tasks(SLOW, 40, 5))} == {5}


def test_tasks_that_were_held_back_are_delivered():
    sound_run(scenario(FLOOR, *tasks(SLOW, 10)), "lookahead")


def test_a_task_that_is_held_back_gives_that_as_its_reason():
    sim = LiveSimulator(scenario(FLOOR, *tasks(SLOW, 200)), "lookahead")
    wait(sim, 15)
    assert sim.server.planning.availability.free
    reasons = {sim.server.status.task(each).reason for each in sim.server.planning.queue.records}
    assert reasons == {"it waits its turn at slow, which has enough work on its way"}
