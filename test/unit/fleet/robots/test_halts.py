"""No status says that a robot stands until its driver has confirmed the halt."""

import pytest

from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.fleet_stop import stop_answer, stop_in_words
from support import scenario, warehouse
from support.by_hand import ByHand

FLOOR = warehouse("r......e p.......")
ALERT = "robot_0 was told to halt, but may still be moving: "


def driving(store=None):
    fleet = ByHand(scenario(FLOOR), store=store)
    fleet.reserve(0, [(x, 0) for x in range(1, 8)])
    return fleet, newest_plan(fleet)


def newest_plan(fleet):
    return fleet.server.pump(turns=False).dispatches[-1].plan_id


def stop(fleet, stopped=True):
    fleet.server.commands.set_stopped(stopped)
    return newest_plan(fleet)


def hear(fleet, seconds, reached=0, agent=True, **report):
    for _ in range(seconds):
        fleet.time += 1
        fleet.server.set_time(fleet.time)
        if agent:
            fleet.server.hear_agent("agents", ["robot_0"])
        fleet.report(0, reached, **report)
        fleet.server.advance(fleet.time, 1)


def activity(fleet):
    return fleet.server.status.robot("robot_0").activity


@pytest.mark.parametrize("command", ["fleet stop", "pause"])
def test_a_refused_halt_is_an_alert_with_its_cause_until_it_is_confirmed(command):
    fleet, _ = driving()
    status, commands = fleet.server.status, fleet.server.commands
    commands.pause("robot_0") if command == "pause" else commands.set_stopped(True)
    assert (status.unconfirmed_halts(), status.alerts()) == (["robot_0"], [])
    plan = newest_plan(fleet)
    hear(fleet, 6, plan_id=plan, halt_error="it refuses")
    assert status.alerts() == [ALERT + "it refuses"]
    assert activity(fleet).endswith("; it may still be moving: it refuses")
    assert "stopped" not in activity(fleet)
    hear(fleet, 1, plan_id=plan, halted=True)
    assert (status.unconfirmed_halts(), status.alerts()) == ([], [])
    assert activity(fleet) in ("paused", "stopped with the whole fleet")


def test_the_confirmation_of_an_earlier_halt_does_not_count():
    fleet, _ = driving()
    first = stop(fleet)
    stop(fleet, False)
    stop(fleet)
    hear(fleet, 6, plan_id=first, halted=True)
    assert fleet.server.status.alerts() == [ALERT + "the halt has not reached its driver"]


def test_a_halt_cannot_reach_a_robot_whose_agent_is_down():
    fleet, plan = driving()
    stop(fleet)
    hear(fleet, 6, agent=False, plan_id=plan)
    assert "its agent, which passes the halt on" in fleet.server.status.alerts()[0]


@pytest.mark.parametrize("has_a_way", [True, False])
def test_a_silent_robot_may_be_moving_only_if_it_has_cells_to_drive_to(has_a_way):
    fleet = driving()[0] if has_a_way else ByHand(scenario(FLOOR))
    stop(fleet)
    fleet.pass_time(6)
    expected = [ALERT + "its driver is not heard"] if has_a_way else []
    assert fleet.server.status.alerts() == expected


def test_a_driver_that_does_not_report_on_halts_stands_once_it_makes_no_progress():
    fleet, _ = driving()
    stop(fleet)
    for reached in (1, 2, 3):
        hear(fleet, 3, reached)
        assert fleet.server.status.unconfirmed_halts() == ["robot_0"]
    hear(fleet, 3, 3)
    assert activity(fleet) == "stopped with the whole fleet"


def test_after_a_restart_a_halt_is_in_doubt_until_it_is_confirmed_again():
    journal = Journal.for_server(None, FLOOR, 0)
    stop(driving(journal)[0])
    fleet = ByHand(scenario(FLOOR), store=journal, heard=False)
    assert fleet.server.status.unconfirmed_halts() == ["robot_0"]
    hear(fleet, 1, plan_id=newest_plan(fleet), halted=True)
    assert fleet.server.status.unconfirmed_halts() == []


@pytest.mark.parametrize("cause", ["stop", "pause", "removal", "outsider", "member astray"])
def test_a_restart_lifts_no_halt(cause):
    floor = warehouse("r......e r.......")
    journal = Journal.for_server(None, floor, 0)
    fleet = ByHand(scenario(floor), store=journal)
    fleet.reserve(0, [(x, 0) for x in range(1, 8)])
    fleet.release()
    commands = fleet.server.commands
    {
        "stop": lambda: commands.set_stopped(True),
        "pause": lambda: commands.pause("robot_0"),
        "removal": lambda: (fleet.report(0, 0, fault="a flat tyre"), commands.remove("robot_0")),
        "outsider": lambda: fleet.stands("tug", (3, 0)),
        "member astray": lambda: fleet.stands("robot_1", (3, 0)),
    }[cause]()
    assert fleet.halts()["robot_0"]
    fleet = ByHand(scenario(floor), store=journal, heard=False)
    for _ in range(4):
        fleet.pass_time(3, heard=[0])
        assert fleet.halts().get("robot_0", True)


def test_the_answer_to_a_stop_names_the_robots_that_have_not_confirmed_it():
    assert stop_in_words(["a", "b"]).endswith("but a and 1 more may still be moving")
    assert stop_answer(["a"])["unconfirmed_halts"] == ["a"]
