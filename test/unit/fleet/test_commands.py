"""Of two commands on one thing the newer stands, in whatever order they arrive."""

import math

import pytest

from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot_state import Condition, RobotState
from support import SMALL, scenario, warehouse
from support.by_hand import ByHand

FLOOR = warehouse(SMALL)
SWITCHES = {
    "fleet": (lambda to, on, at: to.set_stopped(on, at), lambda f: f.server.status.stopped),
    "area": (lambda to, on, at: to.set_closed([0, 1], on, at), lambda f: bool(f.planning.closed)),
    "robot": (
        lambda to, on, at: (to.pause if on else to.resume)("robot_0", at),
        lambda f: f.robot(0).condition == Condition.PAUSED,
    ),
}


def code_of(action, *arguments):
    with pytest.raises(Refused) as refusal:
        action(*arguments)
    return refusal.value.code


@pytest.mark.parametrize("thing", SWITCHES)
@pytest.mark.parametrize("newer", [True, False])
@pytest.mark.parametrize("restart", [True, False])
def test_a_late_command_does_not_undo_a_newer_one(thing, newer, restart):
    (switch, is_on), journal = SWITCHES[thing], Journal.for_server(None, FLOOR, 0)
    fleet = ByHand(scenario(FLOOR), store=journal)
    fleet.wait(100)
    first, second = fleet.server.commands.new_stamp(), fleet.server.commands.new_stamp()
    switch(fleet.server.commands, newer, second)
    fleet.release()
    if restart:
        # Its clock starts from 0 again.
        fleet = ByHand(scenario(FLOOR), store=journal)
    commands = fleet.server.commands
    assert code_of(switch, commands, not newer, first) == Code.STALE
    switch(commands, newer, second)
    assert is_on(fleet) == newer
    switch(commands, not newer, 0.0)
    assert is_on(fleet) != newer


def test_a_late_opening_leaves_only_the_cells_of_a_newer_closure_closed():
    fleet = ByHand(scenario(FLOOR))
    commands = fleet.server.commands
    commands.set_closed([0, 1, 2], True)
    opening = commands.new_stamp()
    commands.set_closed([2, 3], True)
    commands.set_closed([0, 1, 2], False, opening)
    assert fleet.planning.closed == {2, 3}


def test_a_repeated_removal_does_not_remove_a_robot_that_has_joined_again():
    fleet = ByHand(scenario(FLOOR))
    stamp = fleet.server.commands.new_stamp()
    fleet.server.commands.remove("robot_0", stamp)
    fleet.pass_time(7, heard=(1, 2, 3))
    assert fleet.stands("robot_0", (1, 2)) is None
    fleet.server.commands.remove("robot_0", stamp)
    assert fleet.robot(0).state == RobotState.IN_SERVICE


@pytest.mark.parametrize("stamp", [-1, 1e12, math.nan, math.inf])
def test_a_stamp_that_the_server_never_gave_is_refused(stamp):
    fleet = ByHand(scenario(FLOOR))
    assert code_of(fleet.server.commands.set_stopped, True, stamp) == Code.INVALID


def test_an_unknown_robot_is_refused():
    commands = ByHand(scenario(FLOOR)).server.commands
    assert code_of(commands.remove, "nobody") == Code.UNKNOWN_ROBOT


@pytest.mark.parametrize("thing", ["fleet", "robot"])
def test_a_pause_or_a_stop_halts_a_robot_and_releases_nothing_more(thing):
    fleet, switch = ByHand(scenario(FLOOR), release_ahead=1), SWITCHES[thing][0]
    fleet.reserve(0, [(2, 1), (3, 1)])
    assert fleet.halts()["robot_0"] is False
    switch(fleet.server.commands, True, 0.0)
    fleet.report(0, 1)
    assert (fleet.halts()["robot_0"], fleet.robot(0).released) == (True, 1)
    switch(fleet.server.commands, False, 0.0)
    assert fleet.halts()["robot_0"] is False
