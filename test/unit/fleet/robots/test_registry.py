"""The evidence for each event, and that a restart changes no state."""

import pytest

from mapd_coordinator.fleet.storage.codec import dump_robot, load_robot
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot_state import OUTSIDE, Condition, RobotState
from support import SMALL, scenario, warehouse
from support.by_hand import ByHand

FLOOR = warehouse(SMALL)
WAY = [(2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (7, 1)]


@pytest.fixture
def journal():
    return Journal.for_server(None, FLOOR, 0)


def driving(journal):
    fleet = ByHand(scenario(FLOOR), store=journal)
    fleet.reserve(0, WAY)
    fleet.release()
    return fleet


@pytest.mark.parametrize("state", sorted(set(RobotState) - OUTSIDE))
def test_a_restart_changes_no_state(journal, state):
    fleet = driving(journal)
    fleet.robot(0).state = state
    fleet.state.put_robot(fleet.robot(0))
    fleet.release()
    fleet = ByHand(scenario(FLOOR), store=journal, heard=False)
    fleet.pass_time(4)
    assert fleet.robot(0).state == state


def test_after_a_restart_nothing_is_released_to_a_robot_until_it_reports(journal):
    fleet = driving(journal)
    fleet.server.commands.set_stopped(True)
    fleet.report(0, 2)
    fleet.release()
    fleet = ByHand(scenario(FLOOR), store=journal, heard=False)
    fleet.server.commands.set_stopped(False)
    fleet.pass_time(1)
    fleet.release()
    assert fleet.robot(0).released == 4
    fleet.report(0, 2)
    fleet.release()
    assert fleet.robot(0).released == 6


def test_a_report_from_before_its_fault_does_not_put_a_robot_back_in_service(journal):
    fleet = driving(journal)
    fleet.report(0, 0, fault="no brakes", stamp=5)
    fleet.release()
    fleet = ByHand(scenario(FLOOR), store=journal, heard=False)
    fleet.pass_time(1)
    fleet.report(0, 0, stamp=4)
    assert fleet.robot(0).condition == Condition.FAULTY
    fleet.report(0, 0, stamp=6)
    assert fleet.robot(0).condition == Condition.ACTIVE


def test_a_driver_that_comes_back_with_an_earlier_clock_is_heard(journal):
    fleet = driving(journal)
    fleet.report(0, 0, stamp=1000)
    fleet.pass_time(7, heard=(0,))
    assert fleet.robot(0).condition == Condition.ACTIVE


def test_a_robot_stalls_also_across_a_restart_until_it_moves(journal):
    fleet = driving(journal)
    fleet.pass_time(20, heard=(0, 1))
    assert fleet.robot(0).condition == Condition.ACTIVE
    fleet.pass_time(3, heard=(0, 1))
    assert [fleet.robot(n).condition for n in (0, 1)] == [Condition.STALLED, Condition.ACTIVE]
    assert fleet.robot(0).route.last == 4
    fleet.release()
    fleet = ByHand(scenario(FLOOR), store=journal)
    assert fleet.robot(0).condition == Condition.STALLED
    fleet.report(0, 1)
    assert fleet.robot(0).condition == Condition.ACTIVE


def test_a_robot_whose_agent_is_not_heard_is_silent_although_its_driver_is(journal):
    fleet = driving(journal)
    for second in range(1, 7):
        fleet.server.advance(second, 0)
        fleet.report(0, 0)
    assert fleet.server.status.robot("robot_0").activity == "silent: its agent is not heard"
    assert fleet.server.status.unheard().drivers == ["robot_1", "robot_2", "robot_3"]


def test_a_robot_that_is_not_removed_keeps_its_place_however_long_it_is_silent(journal):
    fleet = driving(journal)
    fleet.server.commands.pause("robot_1")
    fleet.pass_time(60)
    assert len(fleet.planning.robots) == 4


def test_a_removed_robot_keeps_its_cell_while_it_is_heard_and_is_told_when_it_has_left(journal):
    fleet = driving(journal)
    fleet.server.commands.remove("robot_1")
    fleet.pass_time(15, heard=(1,))
    assert (fleet.robot(1).state, fleet.halts()["robot_1"]) == (RobotState.RETIRED, True)
    fleet.pass_time(6)
    assert ("robot_1" in fleet.planning.robots, fleet.halts()["robot_1"]) == (False, True)


def test_a_robot_keeps_its_agents_pace_and_one_that_makes_no_sense_is_refused():
    fleet, slow = ByHand(scenario(warehouse("re.e ...."))), Pace(16, 9, 20, 30, 3)
    fleet.server.hear_agent("agents", ["robot_0"], [slow])
    for paces in ([Pace(cell=0)], [slow, slow], [Pace(turn=-1)]):
        with pytest.raises(Refused, match="paces"):
            fleet.server.hear_agent("agents", ["robot_0"], paces)
    assert fleet.robot(0).pace == slow
    assert load_robot(dump_robot(fleet.robot(0)), 0, 0, 0).pace == slow
