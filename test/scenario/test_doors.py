"""A door's cells are released only while it reports itself open."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.door import DoorCondition, DoorState
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.task import Stop, Task, TaskState
from mapd_coordinator.sim.robots import SimulatedFleet
from support import scenario, warehouse
from support.by_hand import ByHand
from support.live import cells_driven, record, robot, until, until_state, wait

PLAIN = warehouse("""
    ..............@......
    re...................
    ..............@....e.
    ..............@....p.
    .....................
""")
NEAR, FAR = PLAIN.cell(14, 1), PLAIN.cell(14, 4)
FLOOR = replace(PLAIN, doors={"near": (NEAR,), "far": (FAR,)})
ACROSS = (1, 1), (19, 2)


def conditions(sim):
    return sim.server.status.doors()


def test_a_robot_passes_without_stopping_and_the_door_closes_behind_it(shift):
    sim, plain = shift(FLOOR, ACROSS), shift(PLAIN, ACROSS)
    until_state(sim, TaskState.ASSIGNED)
    assert conditions(sim)["near"] == DoorCondition.CLOSED
    until(sim, lambda: NEAR in robot(sim).held_cells)
    while NEAR in robot(sim).held_cells:
        assert sim.doors.is_open("near")
        sim.step()
    for each in (sim, plain):
        until_state(each, TaskState.DELIVERED)
    assert record(sim).finished_at == pytest.approx(record(plain).finished_at, abs=0.2)
    assert set(conditions(sim).values()) == {DoorCondition.CLOSED}


def test_robots_go_round_a_door_that_stays_shut_and_use_it_again_once_it_opens(shift):
    sim = shift(FLOOR, ACROSS)
    sim.doors.jammed.add("near")
    until(sim, lambda: conditions(sim)["near"] == DoorCondition.STUCK)
    sim.start_server()
    until_state(sim, TaskState.DELIVERED)
    assert ((14, 1) in cells_driven(sim), (14, 4) in cells_driven(sim)) == (False, True)
    wait(sim, 6)
    assert sim.server.status.alerts() == ["the door near does not open; robots go round"]
    sim.doors.jammed.clear()
    until(sim, lambda: conditions(sim)["near"] == DoorCondition.CLOSED)
    assert (sim.server.planning.closed, sim.notices[-1]) == (set(), "the door near opens again")


def test_with_no_way_round_the_task_says_so_and_goes_on_when_a_door_opens(shift):
    sim = shift(FLOOR, ACROSS, door_timeout=5)
    sim.doors.jammed |= {"near", "far"}
    until(sim, lambda: record(sim) and sim.server.status.task(record(sim)).held_up)
    assert "the door near that does not open" in sim.server.status.task(record(sim)).reason
    sim.doors.jammed.remove("far")


SHORT = replace(warehouse("r..e"), doors={"gate": (2,)})


def at_the_gate(floor=SHORT, store=None):
    fleet = ByHand(scenario(floor), store=store)
    fleet.reserve(0, [(1, 0), (2, 0), (3, 0)])
    (request,) = fleet.server.pump(turns=False).doors
    assert (request.open, fleet.robot(0).released) == (True, 1)
    return fleet, request


def released_after(fleet, *state):
    fleet.server.hear_door(DoorState("gate", *state))
    fleet.release()
    return fleet.robot(0).released


def test_open_on_an_earlier_request_is_not_open():
    fleet, request = at_the_gate()
    assert released_after(fleet, True, request.id - 1) == 1
    assert released_after(fleet, False, request.id) == 1
    assert released_after(fleet, True, request.id) == 3


def test_a_door_that_names_no_request_is_believed_a_second_later():
    fleet, _ = at_the_gate()
    assert released_after(fleet, True) == 1
    fleet.wait(1.1)
    assert released_after(fleet, True) == 3


@pytest.mark.parametrize(("opening", "asks"), [(1, False), (15, True)])
def test_it_learns_how_early_to_ask_a_slow_door(opening, asks):
    floor = warehouse("r..e.......... ..............")
    fleet, request = at_the_gate(replace(floor, doors={"gate": (2,)}))
    fleet.report(0, 1)
    fleet.wait(0.1, steps=opening)
    released_after(fleet, True, request.id)
    fleet.report(0, 3)
    fleet.release()
    there_and_back = [(x, 0) for x in (*range(4, 13), *range(13, -1, -1))]
    fleet.reserve(0, there_and_back, steps=range(100, 100 + len(there_and_back)))
    assert [each.open for each in fleet.server.pump().doors] == [True] * asks


def test_an_old_report_releases_nothing():
    fleet, request = at_the_gate()
    fleet.server.hear_door(DoorState("gate", True, request.id))
    fleet.wait(6)
    fleet.release()
    assert fleet.robot(0).released == 1
    assert fleet.server.status.alerts() == ["the door gate is not heard"]


def test_a_door_that_shuts_ahead_of_a_released_robot_halts_it_but_not_one_that_is_in_it():
    fleet, request = at_the_gate()
    released_after(fleet, True, request.id)
    fleet.server.hear_door(DoorState("gate", False, request.id))
    assert fleet.halts() == {"robot_0": True}
    fleet.confirm_halt(0)
    assert (
        fleet.server.status.robot("robot_0").activity
        == "halted: the door gate ahead of it is not known to be open"
    )
    fleet.server.hear_door(DoorState("gate", True, request.id))
    assert fleet.halts() == {"robot_0": False}
    fleet.report(0, 2)
    fleet.server.hear_door(DoorState("gate", False, request.id))
    assert fleet.halts() == {"robot_0": False}


@pytest.mark.parametrize("door", ["silent", "shut", "open, by a late report"])
def test_a_restart_does_not_send_a_robot_through_a_door_that_has_shut(door):
    journal = Journal.for_server(None, SHORT, 0)
    fleet, request = at_the_gate(store=journal)
    released_after(fleet, True, request.id)
    released_after(fleet, False, request.id)
    fleet = ByHand(scenario(SHORT), store=journal)
    if door != "silent":
        fleet.server.hear_door(DoorState("gate", door != "shut", request.id))
    outbox = fleet.server.pump(turns=False)
    assert [dispatch.halt for dispatch in outbox.dispatches] == [True]
    fleet.server.hear_door(DoorState("gate", True, outbox.doors[0].id))
    assert fleet.halts() == {"robot_0": False}


def test_a_robot_whose_loading_ends_early_does_not_wait_at_the_door(shift):
    floor = replace(warehouse("r.e..e"), doors={"gate": (3,)})
    slow = Task("0", 0, (Stop(2, 1000), Stop(5)))
    sim = shift(floor, slow, robots=SimulatedFleet(Limits(), confirm_work=True))
    wait(sim, 6)
    follower = sim.robots.robots["robot_0"].follower
    assert conditions(sim)["gate"] == DoorCondition.CLOSED
    assert follower.finish_work()
    assert sim.run_until(lambda: follower.awaited_work, 10)
    follower.finish_work()


def test_a_door_is_asked_for_a_robot_that_is_near_long_before_its_planned_step():
    fleet = ByHand(scenario(SHORT))
    fleet.reserve(0, [(1, 0), (2, 0), (3, 0)], steps=[1, 500, 501])
    assert is_asked_to_open(fleet)


def test_a_door_is_asked_only_once_the_robot_in_the_way_has_left():
    floor = replace(warehouse("r..e pr.."), doors={"gate": (2,)})
    fleet = ByHand(scenario(floor))
    fleet.reserve(1, [(1, 0), (1, 1)], steps=[1, 500])
    fleet.reserve(0, [(1, 0), (2, 0), (3, 0)], steps=[501, 502, 503])
    fleet.release()
    assert not is_asked_to_open(fleet)
    fleet.report(1, 2)
    assert is_asked_to_open(fleet)


def test_a_door_is_not_held_open_for_a_robot_that_has_stalled_before_it():
    floor = replace(warehouse("r......e"), doors={"gate": (6,)})
    fleet = ByHand(scenario(floor))
    fleet.reserve(0, [(x, 0) for x in range(1, 8)])
    assert is_asked_to_open(fleet)
    fleet.pass_time(25, heard=[0])
    assert not is_asked_to_open(fleet)


def is_asked_to_open(fleet):
    """By the request that is repeated a second later."""
    fleet.wait(1)
    (request,) = fleet.server.pump(turns=False).doors
    return request.open


def test_it_is_held_open_for_whatever_stands_in_it():
    fleet = ByHand(scenario(SHORT))
    assert not is_asked_to_open(fleet)
    fleet.stands("tug", (2, 0))
    assert is_asked_to_open(fleet)
    fleet.stands("tug", (3, 0))
    assert not is_asked_to_open(fleet)


@pytest.mark.parametrize("is_released", [False, True])
def test_in_a_stopped_fleet_it_stays_open_only_for_a_robot_that_is_released_through(is_released):
    fleet, request = at_the_gate()
    released_after(fleet, is_released, request.id)
    fleet.server.commands.set_stopped(True)
    assert is_asked_to_open(fleet) == is_released


def test_a_door_that_is_still_open_when_asked_to_close_is_barred():
    fleet = ByHand(scenario(SHORT))
    (closing,) = fleet.server.pump(turns=False).doors
    released_after(fleet, True, closing.id)
    assert (conditions(fleet), fleet.state.barred) == ({"gate": DoorCondition.OPEN}, {2})


def test_only_the_time_that_it_is_wanted_and_shut_counts_towards_being_stuck():
    def after(seconds, *state):
        notices = []
        for _ in range(seconds):
            fleet.pass_time(1, heard=[0])
            fleet.server.hear_door(DoorState("gate", *state))
            notices += fleet.server.pump(turns=False).notices
        return [notice for notice in notices if "door" in notice]

    fleet = ByHand(scenario(SHORT), door_timeout=5)
    assert after(10, False) == []
    fleet.reserve(0, [(1, 0), (2, 0), (3, 0)])
    assert after(3, False) + after(10, True) + after(3, False) == []
    assert after(10, False) == ["the door gate does not open; robots go round"]


def test_an_unknown_door_is_refused():
    with pytest.raises(Refused, match="no door 'hatch'"):
        ByHand(scenario(SHORT)).server.hear_door(DoorState("hatch", True))
