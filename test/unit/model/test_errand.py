from itertools import product

from mapd_coordinator.model.errand import (
    TRANSITIONS,
    Errand,
    ErrandEvent,
    ErrandState,
    Purpose,
    after,
    state_of,
)

NEW = {ErrandEvent.SEND: Errand(Purpose.VISIT, 3), ErrandEvent.GIVE: Errand(Purpose.CHARGE, 7)}


def reachable():
    errands = {None}
    for _ in ErrandState:
        errands |= {after(e, event, NEW.get(event)) for e, event in product(errands, ErrandEvent)}
    return errands


def test_every_errand_follows_the_table_and_every_state_is_reached():
    assert set(map(state_of, reachable())) == set(ErrandState) == set(TRANSITIONS)
    for errand, event in product(reachable(), ErrandEvent):
        state = state_of(errand)
        assert state_of(after(errand, event, NEW.get(event))) == TRANSITIONS[state].get(
            event, state
        )


def test_only_an_arrival_docks_a_robot():
    for errand, event in product(reachable(), ErrandEvent):
        new = after(errand, event, NEW.get(event))
        if new and new.docked and event is not ErrandEvent.ARRIVE:
            assert (errand.docked, errand.cell) == (True, new.cell)
