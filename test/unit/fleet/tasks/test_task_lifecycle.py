"""Submissions, repeats and cancels, at each stage of a task."""

from dataclasses import replace

import pytest

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.task import TaskState
from support import scenario, task, warehouse
from support.by_hand import ByHand

FLOOR = warehouse("r.e......e ..........")
ORDER = task(FLOOR, "a", (2, 0), (9, 0))


def driven_to(waypoint):
    """The pickup is waypoint 2, and the delivery 9."""
    fleet = ByHand(scenario(FLOOR), release_ahead=1)
    fleet.server.submit(ORDER)
    fleet.turns()
    for reached in range(1, waypoint + 1):
        fleet.report(0, reached)
        fleet.release()
    return fleet


@pytest.mark.parametrize("waypoint", [0, 2, 9])
def test_a_repeat_acts_once_and_another_order_with_the_id_is_refused(waypoint):
    server = driven_to(waypoint).server
    assert server.submit(replace(ORDER, release=7)) == server.look_up("a")
    for change in ({"priority": 1}, {"stops": ORDER.stops[::-1]}, {"parameters": '{"a":1}'}):
        with pytest.raises(Refused) as refusal:
            server.submit(replace(ORDER, **change))
        assert refusal.value.code == Code.ID_TAKEN
    assert server.totals.accepted == 1


def test_orders_are_numbered_as_they_come():
    server = ByHand(scenario(FLOOR)).server
    assert [server.submit(replace(ORDER, id=name)).number for name in "abc"] == [0, 1, 2]


@pytest.mark.parametrize(
    ("waypoint", "state", "returns"),
    [
        (0, TaskState.CANCELLED, False),
        (1, TaskState.ASSIGNED, True),
        (2, TaskState.PICKED_UP, True),
        (7, TaskState.PICKED_UP, True),
    ],
)
def test_a_cancel_returns_any_load_that_may_have_been_touched_and_acts_once(
    waypoint, state, returns
):
    fleet = driven_to(waypoint)
    record, version = fleet.server.cancel("a"), fleet.server.version
    assert (record.state, record.cancelling) == (state, returns)
    assert (fleet.server.cancel("a"), fleet.server.version) == (record, version)


@pytest.mark.parametrize("waypoint", [8, 9])
def test_a_cancel_is_too_late_once_the_drop_is_released(waypoint):
    with pytest.raises(Refused) as refusal:
        driven_to(waypoint).server.cancel("a")
    assert refusal.value.code == Code.TOO_LATE


def reason(fleet):
    status = fleet.server.status.task(fleet.server.look_up("a"))
    return status.reason, status.held_up


@pytest.mark.parametrize(
    ("waypoint", "words"),
    [
        (0, "no robot is in service"),
        (1, "the pickup was released to robot_0, which is paused"),
        (3, "the load is stuck on robot_0, which is paused"),
    ],
)
def test_a_task_that_a_paused_robot_holds_up_says_so(waypoint, words):
    fleet = driven_to(waypoint)
    assert reason(fleet) == ("", False)
    fleet.server.commands.pause("robot_0")
    assert reason(fleet) == (words, True)


@pytest.mark.parametrize("waypoint", [0, 3])
def test_a_task_that_a_closure_holds_up_says_so_and_one_that_only_waits_does_not(waypoint):
    fleet, wall = driven_to(waypoint), [FLOOR.cell(7, y) for y in (0, 1)]
    fleet.server.commands.set_closed(wall, True)
    assert reason(fleet) == ("closed cells leave no way to the delivery (9, 0)", True)
    fleet.server.commands.set_closed(wall, False)
    text, held_up = reason(fleet)
    assert ("yet to find a way" if waypoint else "no free robot has taken it") in text
    assert not held_up
    fleet.server.commands.set_stopped(True)
    assert reason(fleet) == ("the fleet-wide stop is on", False)
