"""A user's policy has the last word on who takes a task, in tight places too."""

from dataclasses import replace

import pytest

from mapd_coordinator.api import Policy
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.live import LiveSimulator
from support import scenario, warehouse
from support.live import record, submit, wait


class OnlyFor(Policy):
    def __init__(self, robot):
        self.robot = robot

    def choose(self, turn):
        return turn.tasks if turn.robot == self.robot else []


def with_closed_parking(policy):
    """Both robots stand on the task's stops, and have nowhere else to stay."""
    floor = replace(warehouse("p.... .e.e."), listed_starts=(6, 8))
    sim = LiveSimulator(scenario(floor), policy)
    sim.server.commands.set_closed([0], True)
    submit(sim, "0", (1, 1), (3, 1))
    wait(sim, 30)
    return sim


@pytest.mark.parametrize("name", ["robot_0", "robot_1"])
def test_making_way_gives_a_task_only_to_a_robot_that_chooses_it(name):
    done = record(with_closed_parking(OnlyFor(name)))
    assert (done.state, done.robot) == (TaskState.DELIVERED, name)


def test_a_task_that_the_policy_declines_waits_and_says_so():
    sim = with_closed_parking(OnlyFor("nobody"))
    assert record(sim).state == TaskState.QUEUED
    assert "the policy has planned no route" in sim.server.status.task(record(sim)).reason
