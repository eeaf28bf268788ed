"""The fault simulator: the fleet passes it, and a fleet with a defect does not."""

import math
from dataclasses import replace

import pytest

from mapd_coordinator.fleet import commands
from mapd_coordinator.fleet.pods.corrections import Corrections
from mapd_coordinator.fleet.robots import placement
from mapd_coordinator.fleet.robots.halts import Halt
from mapd_coordinator.fleet.status.report import StatusReport
from mapd_coordinator.fleet.storage import journal, unit_of_work
from mapd_coordinator.fleet.tasks.file_reader import TaskFileReader
from mapd_coordinator.fleet.traffic.doors import Doors
from mapd_coordinator.fleet.traffic.halting import Halting
from mapd_coordinator.model.task import Stop
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.trial import run_seed


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]
)
def test_random_faults_lose_nothing(seed):
    assert run_seed(seed).problems == []


def test_a_seed_replays_exactly():
    assert run_seed(5) == run_seed(5)


def test_fleets_have_up_to_fifty_robots():
    sizes = {len(Site(seed).robots.robots) for seed in range(150)}
    assert (min(sizes), 40 < max(sizes) <= 50) == (2, True)


def with_another_stop(self, name, find=journal.Journal.find):
    """The journal claims a stop, in the floor's corner, at which no robot was asked to call."""
    record = find(self, name)
    if record is None or not record.finished or record.is_for_a_pod:
        return record
    first, *rest = record.task.stops
    return record._replace(task=replace(record.task, stops=(first, Stop(0), *rest)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "name", "defect", "words"),
    [
        (Halting, "cause", lambda *_: None, "an operator holds it"),
        (commands.Commands, "_checked", lambda self, _: self.new_stamp(), "an operator holds it"),
        (placement, "_under", lambda *_: (), "is let into the cell of"),
        (TaskFileReader, "_is_repeat", lambda self, t, _: self._fleet.find_task(t.id), "is lost"),
        (Halt, "_doubt", lambda *_: None, "is said to have halted"),
        (StatusReport, "alerts", lambda _: [], "no alert says so"),
        (unit_of_work, "CLOCK_SECONDS", math.inf, "sets the clock back"),
        (Doors, "_may_be_shut", lambda *_: False, "which has shut"),
        (journal.Journal, "find", with_another_stop, "not by its own stops"),
        (Corrections, "set_place", lambda *_: None, "is told to lift"),
    ],
    ids=[
        *("no halt", "no order of commands", "no obstacles", "orders skipped", "halt assumed"),
        *("no alerts", "clock not stored", "shut door ignored", "stop skipped", "pod not moved"),
    ],
)
def test_it_finds_a_defect(monkeypatch, owner, name, defect, words):
    monkeypatch.setattr(owner, name, defect)
    assert any(words in " ".join(run_seed(seed).problems) for seed in range(200))


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [1436, 1666, 2638, 3521],
    ids=["behind a dwell", "no place to pass", "a lane across a stop", "a pod set after a lift"],
)
def test_rare_cases(seed):
    assert run_seed(seed).problems == []
