"""A vehicle that clears its order marks the waiting actions FAILED. They are issued again."""

import pytest

from mapd_coordinator.drivers.vda5050.versions import KNOWN
from mapd_coordinator.model.route import Action
from support.paths import path
from support.vda_by_hand import Site

ROUTE = path([(x, 0) for x in range(3)], work={2: {"action": Action.PICK, "task": "7"}})
CLEARED = {"action": "FAILED", "nodeStates": []}
VERSIONS = pytest.mark.parametrize("version", KNOWN)


def pick_id(order):
    (pick,) = order["nodes"][-1]["actions"]
    return pick["actionId"]


def outcome(site):
    return site.progress().reached, site.progress().action_error


@VERSIONS
@pytest.mark.parametrize("x", [1.0, 2.0], ids=["left on its way", "driven to the pickup"])
def test_a_pick_that_manual_mode_has_cleared_is_issued_again_under_a_new_id(version, x):
    site = Site(ROUTE, version)
    (first,) = site.state()
    # In 3.0 the actions fail before the mode changes.
    site.state(1.0, order=first, passed=1, action="FAILED")
    assert site.state(x, order=first, passed=1, operatingMode="MANUAL", **CLEARED) == []
    (second,) = site.state(x, order=first, passed=1, **CLEARED)
    assert (outcome(site), pick_id(second) != pick_id(first)) == ((1, ""), True)
    old = {"actionId": pick_id(first), "actionStatus": "FAILED"}
    for status, reached in (("RUNNING", 1), ("FINISHED", 2)):
        states = [{"actionId": pick_id(second), "actionStatus": status}, old]
        site.state(2.0, order=second, passed=len(second["nodes"]) - 1, actionStates=states)
        assert outcome(site) == (reached, "")


@pytest.mark.parametrize("how", [{"operatingMode": "MANUAL"}, {"paused": True}], ids=str)
def test_a_pick_that_was_waiting_on_its_node_is_issued_again_each_time(how):
    site = Site(ROUTE)
    (order,), ids = site.state(), set()
    for _ in range(3):
        there = {"order": order, "passed": len(order["nodes"]) - 1}
        ids.add(pick_id(order))
        site.state(2.0, **there)
        site.state(2.0, **there, **how, **CLEARED)
        (order,) = site.state(2.0, **there, **CLEARED)
    assert (len(ids), outcome(site)) == (3, (1, ""))
    site.state(2.0, order=order, action="FAILED")
    assert outcome(site) == (2, "empty")


def test_a_pick_that_manual_mode_has_interrupted_fails_since_the_load_may_have_moved():
    site = Site(ROUTE)
    (order,) = site.state()
    site.state(2.0, order=order, passed=2, action="RUNNING")
    site.state(2.0, order=order, passed=2, operatingMode="MANUAL", **CLEARED)
    assert site.state(2.0, order=order, passed=2, **CLEARED) == []
    assert outcome(site) == (2, "empty")


def test_a_driver_that_starts_after_the_order_was_cleared_issues_the_pick_again():
    (first,) = Site(ROUTE).state()
    site = Site(ROUTE)
    (second,) = site.state(2.0, order=first, passed=1, **CLEARED)
    assert (outcome(site), pick_id(second) != pick_id(first)) == ((1, ""), True)
    restarted = Site(ROUTE)
    assert restarted.state(2.0, order=second, action="FINISHED") == []
    assert outcome(restarted) == (2, "")
