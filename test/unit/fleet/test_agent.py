"""An agent's replica follows the server, and acts on no grant that is out of date."""

import gc

from mapd_coordinator.fleet.agent import undisturbed
from mapd_coordinator.fleet.protocol.messages import Grant
from support import SMALL, scenario, warehouse
from support.by_hand import ByHand

FLOOR, TASKS = warehouse(SMALL), (((3, 1), (5, 1)), ((7, 3), (4, 3)))


def grant(fleet, lease, since=None):
    since = fleet.replica.version if since is None else since
    return Grant("robot_0", lease, fleet.state.changes.since(since))


def test_closures_ends_progress_and_departures_reach_the_replica():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    fleet.reserve(1, [(9, 0), (8, 0), (7, 0), (7, 1)], steps=range(20, 24))
    fleet.agents.on_grant(grant(fleet, 1))
    fleet.server.commands.set_closed([0], True)
    fleet.server.cancel("1")
    fleet.release()
    fleet.agents.on_grant(grant(fleet, 2))
    own, theirs = fleet.replica.planning, fleet.planning
    assert (own.closed, own.records) == (theirs.closed, theirs.records)
    assert (own.claims.last_released_step == theirs.claims.last_released_step).all()
    fleet.state.drop_robot(fleet.robot(0))
    assert fleet.agents.on_grant(grant(fleet, 3)).proposals == []
    assert fleet.replica.planning.robots.keys() == theirs.robots.keys()


def test_a_grant_that_is_repeated_late_or_leaves_a_gap_is_not_acted_on():
    fleet = ByHand(scenario(FLOOR, *TASKS))
    old = grant(fleet, 2)
    fleet.server.cancel("1")
    assert fleet.agents.on_grant(grant(fleet, 1, fleet.server.version)) is None
    assert fleet.agents.on_grant(grant(fleet, 1)).proposals
    assert fleet.agents.on_grant(grant(fleet, 1)) is fleet.agents.on_grant(old) is None


def test_no_garbage_is_collected_during_a_turn():
    with undisturbed():
        assert not gc.isenabled()
    assert gc.isenabled()
