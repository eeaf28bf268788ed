"""The evidence for each event, and that a restart changes no state."""

import pytest

from mapd_coordinator.fleet.storage.codec import dump_robot, load_robot
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.pace import Pace
from mapd_coordinator.model.robot import MAX_ROBOTS
from mapd_coordinator.model.robot_state import OUTSIDE, Condition, RobotState
from support import SMALL, scenario, task, warehouse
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


def test_a_removed_robot_retires_only_on_parking_with_its_route_and_task_done():
    fleet = ByHand(scenario(FLOOR, ((3, 1), (5, 1))))
    fleet.reserve(0, [(1, 2)])
    fleet.reserve(1, [(8, 1), (7, 1)])
    fleet.reserve(2, [(2, 3), (2, 2), *WAY[:4]], task="0", stops=(3, 5))
    fleet.release()
    fleet.report(1, 2)
    for number in range(3):
        fleet.server.commands.remove(f"robot_{number}")
    assert {fleet.robot(number).state for number in range(3)} == {RobotState.LEAVING}
    fleet.report(0, 1)
    fleet.pass_time(1, heard=range(4))
    states = [fleet.robot(number).state for number in range(3)]
    assert states == [RobotState.RETIRED, RobotState.LEAVING, RobotState.LEAVING]


@pytest.mark.parametrize("loaded", [False, True])
def test_a_leaving_robot_that_falls_silent_comes_back_paused_only_if_it_had_a_load(loaded):
    fleet = ByHand(scenario(FLOOR, ((3, 1), (5, 1))))
    fleet.reserve(0, WAY[:4], **({"task": "0", "stops": (1, 3)} if loaded else {}))
    fleet.release()
    fleet.report(0, 2)
    fleet.server.commands.remove("robot_0")
    fleet.pass_time(12, heard=(1, 2, 3))
    expected = RobotState.OUTSIDE_PAUSED if loaded else RobotState.OUTSIDE
    assert fleet.state.outsiders["robot_0"].state == expected
    assert ("removed with the load" in fleet.server.look_up("0").reason) == loaded


def removed_with_a_load(journal, trouble, reached=2):
    """The pickup is its waypoint 2, so a robot that has reached 1 may or may not have the load."""
    fleet = ByHand(scenario(FLOOR, ((3, 1), (5, 1))), store=journal)
    fleet.reserve(0, WAY[:4], task="0", stops=(1, 3))
    fleet.release()
    fleet.report(0, reached, fault="a flat tyre" if trouble == "faulty" else "")
    fleet.release()
    if trouble != "faulty":
        fleet.pass_time(25, heard=range(4) if trouble == "stalled" else (1, 2, 3))
    assert fleet.robot(0).condition.name.lower() == trouble
    fleet.server.commands.remove("robot_0")
    return fleet


@pytest.mark.parametrize("reached", [1, 2], ids=["pickup released", "picked up"])
@pytest.mark.parametrize("trouble", ["silent", "stalled", "faulty"])
def test_a_robot_that_is_removed_with_a_load_joins_again_paused(journal, trouble, reached):
    fleet = removed_with_a_load(journal, trouble, reached)
    fleet.pass_time(12, heard=(1, 2, 3))
    assert "unload it, and resume it" in fleet.server.pump(turns=False).notices[-1]
    fleet = ByHand(scenario(FLOOR, ((3, 1), (5, 1))), store=journal)
    fleet.server.hear_agent("agents", ["robot_0"])
    assert fleet.stands("robot_0", (3, 1)) is None
    assert fleet.robot(0).state == RobotState.PAUSED


def test_a_resume_from_before_the_load_was_given_up_does_not_lift_that_pause(journal):
    fleet = removed_with_a_load(journal, "faulty")
    given = fleet.server.commands.new_stamp()
    fleet.pass_time(12, heard=(1, 2, 3))
    with pytest.raises(Refused, match="newer command"):
        fleet.server.commands.resume("robot_0", given)
    assert fleet.state.outsiders["robot_0"].state == RobotState.OUTSIDE_PAUSED


def test_a_removed_robot_that_is_silent_keeps_its_cells_until_its_release_has_run_out():
    fleet = ByHand(scenario(FLOOR))
    fleet.reserve(0, WAY[:2], steps=[1, 2])
    fleet.release()
    fleet.server.commands.remove("robot_0")
    for second in range(1, 9):
        fleet.server.advance(second, 0)
    assert fleet.robot(0).state == RobotState.LEAVING_SILENT
    fleet.server.advance(9, 3)
    fleet.server.advance(10, 0)
    assert "robot_0" not in fleet.planning.robots


def test_a_fault_counts_at_once_after_a_restart_although_the_agent_is_not_heard_yet(journal):
    driving(journal)
    fleet = ByHand(scenario(FLOOR), store=journal, heard=False)
    fleet.report(0, 0, fault="no brakes")
    fleet.report(1, 0)
    fleet.server.advance(1, 0)
    assert [fleet.robot(n).condition for n in (0, 1)] == [Condition.FAULTY, Condition.ACTIVE]


@pytest.mark.parametrize("hold", ["pause", "stop"])
def test_standing_by_command_is_no_stall_and_its_time_does_not_count_afterwards(journal, hold):
    fleet = driving(journal)
    commands = fleet.server.commands
    commands.pause("robot_0") if hold == "pause" else commands.set_stopped(True)
    fleet.pass_time(40, heard=range(4))
    commands.resume("robot_0") if hold == "pause" else commands.set_stopped(False)
    fleet.pass_time(15, heard=range(4))
    assert fleet.robot(0).condition == Condition.ACTIVE
    fleet.pass_time(8, heard=range(4))
    assert fleet.robot(0).condition == Condition.STALLED


def test_a_dwell_is_no_stall_until_it_is_overdue():
    fleet = ByHand(scenario(FLOOR, task(FLOOR, 0, (3, 1), (5, 1), dwell=30)))
    fleet.reserve(0, WAY[:4], steps=[1, 2, 33, 34], task="0", stops=(1, 3))
    fleet.release()
    fleet.report(0, 1)
    fleet.pass_time(50, heard=range(4))
    assert fleet.robot(0).condition == Condition.ACTIVE
    fleet.pass_time(3, heard=range(4))
    assert fleet.robot(0).condition == Condition.STALLED


def test_a_restarted_agent_is_sent_its_robots_route_at_once(journal):
    fleet = driving(journal)
    fleet.server.hear_agent("robot_1", ["robot_1"])
    assert fleet.halts() == {}
    fleet.server.hear_agent("a new process", ["robot_1"])
    assert fleet.halts() == {"robot_1": False}


def test_no_more_names_are_kept_than_a_fleet_can_have():
    fleet = ByHand(scenario(FLOOR))
    fleet.server.hear_agent("many", [f"r{n}" for n in range(MAX_ROBOTS - 4)])
    fleet.server.hear_agent("many", ["r0", "robot_0"])
    with pytest.raises(Refused, match="at most"):
        fleet.server.hear_agent("one more", ["tug"])
