"""Leases, and the server's check of commits."""

import math
from contextlib import suppress

import pytest

from mapd_coordinator.fleet.protocol.messages import Commit, TokenRequest
from mapd_coordinator.fleet.token import commits
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.route import Leg
from mapd_coordinator.model.task import TaskState
from support import SMALL, scenario, task, warehouse
from support.by_hand import ByHand

FLOOR = warehouse(SMALL)
TASKS = ((3, 1), (5, 1)), ((7, 3), (4, 3))


def code_of(action, *arguments):
    with pytest.raises(Refused) as refusal:
        action(*arguments)
    return refusal.value.code


def test_one_agent_holds_the_token_at_a_time():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    wake = fleet.server.pump().wake
    assert fleet.server.pump().wake is None
    assert code_of(fleet.server.grant, TokenRequest("robot_3", wake.lease, 0)) == Code.NO_LEASE
    fleet.server.commit(fleet.answer(wake))
    assert fleet.server.pump().wake.lease > wake.lease


def test_a_lost_wake_or_commit_is_retried_and_acts_once():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    wake = fleet.server.pump().wake
    commit = fleet.answer(wake)
    fleet.wait(0.5)
    assert fleet.server.pump().wake == wake
    assert fleet.agents.on_wake(wake) == commit
    fleet.server.commit(commit)
    version = fleet.server.version
    fleet.server.commit(commit)
    assert fleet.server.version == version


def test_late_commit_after_lease_expired():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    commit = fleet.answer(fleet.server.pump().wake)
    fleet.wait(2.5)
    assert code_of(fleet.server.commit, commit) == Code.NO_LEASE
    assert len(fleet.planning.queue) == 2


def test_an_agent_that_dies_with_the_token_costs_one_lease():
    fleet = ByHand(scenario(FLOOR, *TASKS), "tp")
    dead = fleet.server.pump().wake.robot
    fleet.wait(2.5)
    fleet.turns()
    assert {record.state for record in fleet.planning.records.values()} == {TaskState.ASSIGNED}
    assert dead not in {record.robot for record in fleet.planning.records.values()}


def test_idle_agents_are_woken_only_by_work():
    fleet = ByHand(scenario(FLOOR))
    for _ in range(10):
        fleet.wait(1, steps=1)
        assert fleet.server.pump().wake is None
    fleet.server.submit(task(FLOOR, "new", (7, 3), (4, 3)))
    assert fleet.server.pump().wake.robot == "robot_3"


def test_a_grant_carries_only_what_changed_and_keeps_the_replica_true():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    wake = fleet.server.pump().wake
    snapshot = fleet.server.grant(fleet.agents.on_wake(wake))
    assert (
        snapshot.changes.since,
        len(snapshot.changes.robots),
        len(snapshot.changes.records),
    ) == (
        0,
        4,
        2,
    )
    fleet.server.commit(fleet.agents.on_grant(snapshot))
    delta = fleet.server.grant(fleet.agents.on_wake(fleet.server.pump().wake))
    assert ([r.name for r in delta.changes.robots], len(delta.changes.records)) == ([wake.robot], 1)
    fleet.agents.on_grant(delta)
    replica = fleet.replica.planning
    assert repr(replica.robots) == repr(fleet.planning.robots)
    assert replica.records == fleet.planning.records
    assert (replica.claims.last_released_step == fleet.planning.claims.last_released_step).all()


WAY = [(2, 1), (3, 1), (4, 1), (5, 1)]


@pytest.mark.parametrize(
    ("places", "more", "code"),
    [
        ([(3, 1)], {}, Code.INVALID),
        ([(2, 1), (2, 2), (3, 2), (3, 1)], {}, Code.INVALID),
        ([(2, 1)], {}, Code.INVALID),
        (WAY, {"steps": [1, 2, 2, 3]}, Code.INVALID),
        (WAY, {"steps": [1, 2, 3]}, Code.INVALID),
        (WAY, {"steps": [0, 1, 2, 3]}, Code.STALE),
        (WAY, {"steps": [1, 2, 3, 2**30]}, Code.INVALID),
        ([(1, 2), (1, 3), (2, 3), (3, 3)], {}, Code.CONFLICT),
        (WAY, {"task": "0"}, Code.INVALID),
        (WAY, {"task": "0", "stops": (3, 1)}, Code.INVALID),
        (WAY, {"task": "0", "stops": (1, 9)}, Code.INVALID),
        (WAY, {"task": "1", "stops": (1, 3)}, Code.INVALID),
        (WAY, {"task": "none", "stops": (1, 3)}, Code.UNKNOWN_TASK),
        ([(2, 1), (1, 1)] * 50_001, {}, Code.INVALID),
    ],
    ids=[
        *(
            "jump",
            "shelf",
            "stay in an aisle",
            "two moves in a step",
            "a step missing",
            "in the past",
        ),
        *("never arrives", "through a robot", "no stops", "stops reversed", "stop off the route"),
        *("another task's stops", "unknown task", "oversized"),
    ],
)
def test_a_bad_commit_is_refused_and_changes_nothing(places, more, code):
    fleet = ByHand(scenario(FLOOR, *TASKS))
    before = fleet.server.version, {c: v[:] for c, v in fleet.state.table.visits.items() if v}
    assert code_of(commits.apply, fleet.state, [fleet.proposal(0, places, **more)]) == code
    assert (
        fleet.server.version,
        {c: v for c, v in fleet.state.table.visits.items() if v},
    ) == before


@pytest.mark.parametrize("cell", [-1, -5, 10**6])
def test_a_cell_off_the_map_is_refused(cell):
    fleet = ByHand(scenario(FLOOR))
    proposal = fleet.proposal(0, [(1, 0)])._replace(leg=Leg((1, cell), (1, 2), ()))
    assert code_of(commits.apply, fleet.state, [proposal]) == Code.INVALID


def test_a_task_goes_to_one_robot():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    fleet.reserve(0, WAY, task="0", stops=(1, 3))
    second = fleet.proposal(2, [(2, 3), (2, 2), *WAY], steps=range(20, 26), task="0", stops=(3, 5))
    assert code_of(commits.apply, fleet.state, [second]) == Code.STALE


def test_a_swap_and_a_ring_of_four_are_refused():
    fleet = ByHand(scenario(warehouse(".... .rr. .rr. ....")))
    swap = [fleet.proposal(0, [(2, 1)]), fleet.proposal(1, [(1, 1)])]
    ring = [fleet.proposal(n, [to]) for n, to in enumerate([(2, 1), (2, 2), (1, 1), (1, 2)])]
    assert code_of(commits.apply, fleet.state, swap) == Code.CONFLICT
    assert code_of(commits.apply, fleet.state, ring) == Code.CONFLICT


def test_a_commit_without_the_token_is_refused():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    commit = Commit("robot_0", 7, [fleet.proposal(0, WAY)])
    assert code_of(fleet.server.commit, commit) == Code.NO_LEASE


def test_a_commit_on_a_route_that_has_changed_since_the_grant_is_refused():
    fleet = ByHand(scenario(FLOOR))
    late = fleet.proposal(0, WAY)
    fleet.reserve(0, [(1, 2)])
    assert code_of(commits.apply, fleet.state, [late]) == Code.STALE


@pytest.mark.parametrize("confirmed", [False, True])
def test_a_robot_cannot_give_up_a_load_that_it_has_or_is_cleared_to_take(confirmed):
    fleet = ByHand(scenario(FLOOR, *TASKS))
    fleet.reserve(0, WAY, task="0", stops=(1, 3))
    fleet.release()
    fleet.report(0, 2 if confirmed else 1)
    without = fleet.proposal(0, [(4, 1)], steps=[9])
    assert code_of(commits.apply, fleet.state, [without]) == Code.STALE


def test_the_part_of_a_commit_that_the_fleet_has_not_overtaken_takes_effect():
    fleet = ByHand(scenario(FLOOR))
    fleet.reserve(0, WAY)
    overtaken, sound = fleet.proposal(0, [(1, 2)]), fleet.proposal(1, [(9, 2)])
    dependent = fleet.proposal(2, [(2, 3), (2, 2), (2, 1), (3, 1), (4, 1), (5, 1)])
    fleet.release()
    commits.apply_what_still_holds(fleet.state, [overtaken, sound, dependent])
    ends = fleet.places(fleet.robot(number).route.cells[-1] for number in range(3))
    assert ends == [(5, 1), (9, 2), (1, 3)]
    assert code_of(commits.apply_what_still_holds, fleet.state, [overtaken]) == Code.STALE


@pytest.mark.parametrize("seconds", [3, 12])
def test_planning_that_outlasts_the_lease_still_makes_progress(seconds):
    """While it plans, the agents' process sends no heartbeat."""
    fleet = ByHand(scenario(FLOOR, *TASKS))
    for _ in range(2):
        fleet.pass_time(1, heard=range(4))
        commit = fleet.answer(fleet.server.pump().wake)
        for _ in range(seconds):
            fleet.time += 1
            fleet.server.advance(fleet.time, 1)
            for number in range(4):
                fleet.report(number, 0)
        with suppress(Refused):
            fleet.server.commit(commit._replace(planning_seconds=seconds))
    assert len(fleet.planning.queue) == 1


def commit_after(fleet, seconds, planning_seconds):
    """One turn, whose commit reaches the server after so long. Returns whether it is accepted."""
    commit = fleet.answer(fleet.server.pump().wake)._replace(planning_seconds=planning_seconds)
    fleet.wait(seconds)
    try:
        fleet.server.commit(commit)
    except Refused:
        return False
    finally:
        fleet.wait(0, steps=1)
    return True


@pytest.mark.parametrize("planning_seconds", [0.01, -1.0, math.nan])
def test_a_commit_that_was_long_in_the_network_does_not_lengthen_the_next_lease(planning_seconds):
    fleet = ByHand(scenario(FLOOR, *TASKS))
    assert not commit_after(fleet, 300, planning_seconds)
    lost = fleet.server.pump().wake
    fleet.wait(2.5)
    fleet.wait(0, steps=1)
    assert fleet.server.pump().wake.lease > lost.lease


def test_an_agent_that_gets_little_of_the_cpu_still_makes_progress():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    assert [commit_after(fleet, 6, 0.5) for _ in range(4)] == [False, False, False, True]
