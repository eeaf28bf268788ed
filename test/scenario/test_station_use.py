"""Stations stay busy, and the robots that queue for them are no alert."""

from collections import defaultdict
from itertools import pairwise

import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import pod_floor
from mapd_coordinator.model.scenario import Scenario, choose_starts, random_tasks
from mapd_coordinator.sim.faults.trial import run_seed
from support import sound_run


@pytest.mark.slow
def test_stations_do_not_wait_for_pods_that_call_elsewhere_first():
    """Every pod is wanted at every station, several times over."""
    floor = Floor(pod_floor(5, 2, 3, 18))
    tasks = random_tasks(floor, 300, 1e6, 0)
    run = sound_run(Scenario(floor.warehouse, choose_starts(floor, 18, 0), tasks), "lookahead")
    ends = defaultdict(list)
    for task in run.trace["tasks"]:
        ends[tuple(task["delivery"])].append(task["delivered"])
    for steps in ends.values():
        gaps = [later - earlier - 17 for earlier, later in pairwise(sorted(steps)[:60])]
        assert sum(gaps) / len(gaps) < 2


def test_a_robot_that_waits_for_traffic_is_not_taken_to_queue_for_a_station():
    assert run_seed(165).problems == []
