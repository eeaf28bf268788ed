"""The server's work on `after` links grows with their number, and no faster."""

import random
from dataclasses import replace

from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.task import TaskState, Urgency
from support import scenario, task
from support.by_hand import ByHand
from support.live import FLOOR


class Links(tuple):
    """Ids for `after`, which count how often they are read."""

    followed = 0

    def __iter__(self):
        Links.followed += len(self)
        return super().__iter__()


def waves(count, width, deadline=None):
    """Each order comes after the whole wave before it. The last wave has the deadline."""
    chance = random.Random(1)
    return [
        replace(
            task(FLOOR, f"{wave}.{i}", (chance.randint(3, 14), 1), (chance.randint(3, 14), 3)),
            after=Links(f"{wave - 1}.{j}" for j in range(width if wave else 0)),
            deadline=deadline if wave == count - 1 else None,
        )
        for wave in range(count)
        for i in range(width)
    ]


def fleet_with(tasks):
    """Submitted one by one, because a task file's reader would copy the links."""
    fleet = ByHand(scenario(FLOOR))
    for each in tasks:
        fleet.server.submit(each)
    fleet.release()
    return fleet


def reads_of_each_link(tasks, action):
    Links.followed = 0
    action()
    return Links.followed / sum(len(each.after) for each in tasks)


def test_a_deadline_behind_many_waves_is_passed_on_in_a_few_reads_of_each_link():
    tasks = waves(12, 10, deadline=50_000)
    fleet = fleet_with(tasks)
    assert 0 < reads_of_each_link(tasks, lambda: fleet.wait(0.6, steps=1)) <= 3


def test_a_tight_deadline_reaches_the_first_wave_and_no_other_order():
    fleet = ByHand(scenario(FLOOR, *waves(6, 3, deadline=150), task(FLOOR, "x", (3, 1), (5, 3))))
    pressing = [name for name, each in fleet.planning.records.items() if each.urgency]
    assert sorted(pressing) == ["0.0", "0.1", "0.2"]
    assert fleet.planning.records["0.0"].urgency < Urgency.LOST


def test_orders_submitted_beside_a_long_chain_do_not_each_walk_it():
    tasks = waves(300, 1, deadline=50_000)
    fleet = fleet_with(tasks)

    def submit_many():
        for number in range(30):
            fleet.server.submit(task(FLOOR, number, (3, 1), (5, 3), release=100))
            fleet.release()

    assert reads_of_each_link(tasks, submit_many) <= 3


def test_the_deliveries_of_a_wave_do_not_each_look_up_the_whole_wave():
    tasks = waves(2, 30)
    fleet = fleet_with(tasks)

    def deliver_the_first_wave():
        for each in tasks[:30]:
            assert fleet.planning.deferred == 30
            task_lifecycle.finish(fleet.state, fleet.planning.records[each.id], TaskState.DELIVERED)
            fleet.release()

    assert 0 < reads_of_each_link(tasks, deliver_the_first_wave) <= 3
    assert (len(fleet.planning.queue), fleet.planning.deferred) == (30, 0)


def test_one_cancelled_predecessor_of_several_ends_the_successors_at_once():
    fleet = ByHand(scenario(FLOOR, *waves(3, 3)))
    fleet.server.cancel("0.1")
    fleet.release()
    assert sorted(fleet.planning.records) == ["0.0", "0.2"]
