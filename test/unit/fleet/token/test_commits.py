"""What the server lets an agent do, whatever that agent's policy says."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.token import commits
from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.errand import Errand, Purpose
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.task import TaskState
from support import SMALL, scenario, task, warehouse
from support.by_hand import ByHand

FLOOR = warehouse(SMALL.replace("p", "c", 1))
WAY, ORDER = [(2, 1), (3, 1), (4, 1), (5, 1)], task(FLOOR, 0, (3, 1), (5, 1))
TAKING = {"task": "0", "stops": (1, 3)}


def refusal(fleet, *proposals):
    with pytest.raises(Refused) as caught:
        commits.apply_what_still_holds(fleet.state, list(proposals))
    return caught.value.code


def with_order(**conditions):
    fleet = ByHand(scenario(FLOOR))
    fleet.server.submit(replace(ORDER, **conditions))
    return fleet


@pytest.mark.parametrize("conditions", [{"robot": "robot_1"}, {"release": 50}])
def test_a_task_that_is_not_for_this_robot_or_not_yet(conditions):
    fleet = with_order(**conditions)
    assert refusal(fleet, fleet.proposal(0, WAY, **TAKING)) == Code.STALE


@pytest.mark.parametrize(
    "change",
    [
        lambda fleet: fleet.server.commands.pause("robot_0"),
        lambda fleet: fleet.server.commands.remove("robot_0"),
        lambda fleet: fleet.server.commands.send("robot_0", 0),
        lambda fleet: setattr(fleet.robot(0), "battery", Battery(0.11, 0.001, 0.001, 0, 1)),
        lambda fleet: fleet.server.commands.set_closed([FLOOR.cell(4, 1)], True),
    ],
    ids=["paused", "removed", "sent away", "low", "closed"],
)
def test_a_task_for_a_robot_that_cannot_take_it(change):
    fleet = with_order()
    fleet.reserve(0, [(1, 0), (1, 1)])
    change(fleet)
    assert refusal(fleet, fleet.proposal(0, WAY, **TAKING)) == Code.STALE


def test_a_way_off_the_charger_that_a_robot_is_on():
    fleet = ByHand(scenario(FLOOR))
    fleet.state.put_errand(fleet.robot(0), Errand(Purpose.CHARGE, FLOOR.cell(1, 2)))
    assert refusal(fleet, fleet.proposal(0, [(1, 2), (1, 1)], stops=(0,))) == Code.STALE
    fleet.reserve(0, [(1, 2)], stops=(0,))
    assert fleet.robot(0).route.actions[0].kind.name == "CHARGE"


def test_a_route_that_leaves_no_time_for_a_dwell_or_repeats_a_cell_without_work():
    fleet = ByHand(scenario(FLOOR, task(FLOOR, 0, (3, 1), (5, 1), dwell=3)))
    assert refusal(fleet, fleet.proposal(0, WAY, steps=[1, 2, 5, 6], **TAKING)) == Code.INVALID
    assert refusal(fleet, fleet.proposal(0, [(1, 2), (1, 2)])) == Code.INVALID
    assert refusal(fleet, fleet.proposal(0, WAY, task="0", stops=(1, 1))) == Code.INVALID


def test_a_robot_or_a_task_twice_an_unknown_robot_and_an_unknown_waypoint():
    fleet = with_order()
    mine = fleet.proposal(0, WAY, **TAKING)
    other = fleet.proposal(2, [(2, 3), (2, 2), *WAY, (6, 1)], range(20, 27), "0", (3, 5))
    assert (
        refusal(fleet, mine, mine._replace(task="")) == refusal(fleet, mine, other) == Code.INVALID
    )
    assert refusal(fleet, mine._replace(robot="tug")) == Code.UNKNOWN_ROBOT
    assert refusal(fleet, mine._replace(after=1), fleet.proposal(1, [(9, 2)])) == Code.INVALID


def test_a_task_that_is_given_up_is_queued_again_unless_its_work_is_kept():
    fleet = with_order()
    fleet.reserve(0, WAY, **TAKING)
    assert refusal(fleet, fleet.proposal(0, [(4, 1)], steps=[3])._replace(after=2)) == Code.STALE
    fleet.reserve(0, [(1, 2)])
    assert (fleet.planning.records["0"].state, len(fleet.planning.queue)) == (TaskState.QUEUED, 1)


def test_a_cut_takes_the_unreleased_work_of_a_task_that_goes_back_with_it():
    fleet = ByHand(scenario(FLOOR, ORDER), release_ahead=1)
    fleet.reserve(0, WAY, **TAKING)
    fleet.release()
    fleet.server.commands.set_closed([FLOOR.cell(5, 1)], True)
    assert (fleet.robot(0).route.actions, fleet.robot(0).route.last, fleet.robot(0).task) == (
        (),
        1,
        "",
    )


def test_nothing_is_released_past_unconfirmed_work():
    fleet = with_order()
    fleet.reserve(0, WAY, **TAKING)
    fleet.release()
    fleet.report(0, 1)
    fleet.release()
    assert fleet.robot(0).released == 2


def test_a_robot_may_take_a_task_before_it_confirms_a_charge_that_was_called_off():
    fleet = with_order()
    fleet.state.put_errand(fleet.robot(0), Errand(Purpose.CHARGE, FLOOR.cell(1, 2)))
    fleet.reserve(0, [(1, 2)], stops=(0,))
    fleet.release()
    fleet.report(0, 0, rear=1)
    fleet.state.put_errand(fleet.robot(0), None)
    fleet.reserve(0, [(2, 2), *WAY], range(2, 7), "0", (2, 4))
    assert fleet.server.status.robot("robot_0").activity == "fetches task 0 at (3, 1)"
    assert fleet.server.cancel("0").state == TaskState.CANCELLED
