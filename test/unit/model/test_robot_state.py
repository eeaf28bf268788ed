"""Every pair of a state and an event, against the rules that the table must keep."""

import runpy
from itertools import product

import pytest

from mapd_coordinator.model.robot_state import (
    CONDITIONS,
    IN_SERVICE,
    OUTSIDE,
    PAUSED,
    TRANSITIONS,
    Condition,
    Event,
    RobotState,
    after,
)
from support import ROOT

SHOWS = {
    Event.SILENCE: Condition.SILENT,
    Event.STALL: Condition.STALLED,
    Event.FAULT: Condition.FAULTY,
    Event.WELL: Condition.ACTIVE,
}


def is_removed(state):
    return state.name.startswith(("LEAVING", "RETIRED"))


@pytest.mark.parametrize("state", RobotState)
def test_every_event_in_every_state(state):
    for event in Event:
        new = after(state, event)
        assert after(new, event) == new, "a repeat acts once"
        assert (new in PAUSED) == {Event.PAUSE: True, Event.RESUME: False}.get(
            event, state in PAUSED
        ), "only an operator's resume lifts a pause"
        if new in IN_SERVICE and state not in IN_SERVICE:
            assert event == Event.WELL or (state, event) == (RobotState.PAUSED, Event.RESUME)
        if state in OUTSIDE:
            assert (new in OUTSIDE) == (event != Event.JOIN)
            assert not is_removed(new)
        elif new in OUTSIDE:
            assert (event, is_removed(state)) == (Event.SWITCH_OFF, True)
        else:
            assert is_removed(new) == {Event.REMOVE: True, Event.RESUME: False}.get(
                event, is_removed(state)
            )
        if event in SHOWS and CONDITIONS[state] != Condition.RETIRED and state not in PAUSED:
            assert CONDITIONS[new] == SHOWS[event]
        if event in (Event.PARK, Event.JOIN) and state not in {RobotState.LEAVING, *OUTSIDE}:
            assert new == state


@pytest.mark.parametrize("state", list(filter(is_removed, RobotState)))
def test_every_removal_ends_once_the_robot_is_switched_off(state):
    assert after(after(state, Event.SILENCE), Event.SWITCH_OFF) in OUTSIDE


@pytest.mark.parametrize("state", sorted(set(RobotState) - OUTSIDE))
def test_a_member_that_is_resumed_and_well_is_in_service(state):
    assert after(after(state, Event.RESUME), Event.WELL) == RobotState.IN_SERVICE


def test_every_state_can_be_reached_and_has_a_row_and_a_condition():
    reached = {RobotState.OUTSIDE}
    for _ in RobotState:
        reached |= {after(*pair) for pair in product(reached, Event)}
    assert reached == set(RobotState) == set(TRANSITIONS) == set(CONDITIONS)


def test_the_manual_shows_this_table():
    page = runpy.run_path(ROOT / "scripts/write_robot_states.py")["page"]()
    assert (ROOT / "docs/robot-states.md").read_text() == page
