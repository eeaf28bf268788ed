"""Whatever reports a pose on the floor is an obstacle: invariant 9."""

import pytest

from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.robot_state import Condition
from support import scenario, warehouse
from support.by_hand import ByHand

FLOOR = warehouse("r.......e ......... r...@....")
ALONG = [(x, 0) for x in range(1, 9)]


def driving(**more):
    """robot_0 has the top row to drive, and is released to (4, 0). No parking is left."""
    fleet = ByHand(scenario(FLOOR), **more)
    fleet.reserve(0, ALONG)
    # Having been released once, robot_1 can no longer register elsewhere.
    fleet.reserve(1, [(0, 1), (0, 2)])
    fleet.release()
    fleet.report(1, 2)
    return fleet


def obstacles(fleet):
    return sorted(fleet.places(fleet.planning.roads.obstacles))


@pytest.mark.parametrize("name", ["robot_1", "tug", "no/name"])
def test_routes_are_cut_before_a_robot_that_is_not_in_its_place(name):
    fleet = driving()
    fleet.stands(name, (6, 0))
    assert (6, 0) in obstacles(fleet)
    assert fleet.places(fleet.robot(0).route.cells)[-1] == (5, 0)
    assert fleet.halts()["robot_0"] is False


@pytest.mark.parametrize("name", ["robot_1", "tug"])
def test_a_robot_is_halted_while_another_stands_on_its_released_way(name):
    fleet = driving()
    fleet.stands(name, (3, 0))
    assert fleet.halts()["robot_0"] is True
    fleet.confirm_halt(0)
    assert fleet.server.status.robot("robot_0").activity == f"halted: {name} stands in its way"
    fleet.stands(name, (0, 2) if name == "robot_1" else (8, 2))
    assert fleet.halts()["robot_0"] is False


def test_a_robot_that_is_moved_by_hand_is_faulty_and_halted_until_it_is_put_back():
    fleet = driving()
    route_id = fleet.robot(0).route_id
    fleet.stands("robot_0", (6, 2), route_id=route_id)
    assert (fleet.robot(0).condition, fleet.halts()["robot_0"]) == (Condition.FAULTY, True)
    assert "stands at (6, 2) but belongs at (4, 0)" in fleet.server.status.robot("robot_0").activity
    assert (6, 2) in obstacles(fleet)
    fleet.stands("robot_0", (1, 0), route_id=route_id)
    assert (fleet.robot(0).condition, fleet.halts()["robot_0"]) == (Condition.ACTIVE, False)
    assert obstacles(fleet) == []


def test_a_faulty_robot_that_reaches_into_the_next_cell_keeps_others_out_of_both():
    fleet = driving()
    fleet.stands("robot_1", (0, 2), aside=0.4, fault="it has left its corridor")
    assert obstacles(fleet) == [(0, 2), (1, 2)]
    fleet.report(1, 2, fault="its pose is stale", stamp=99)
    assert obstacles(fleet) == [(0, 2), (1, 2)]


def test_the_pose_of_a_report_that_cannot_be_true_still_counts():
    fleet = driving()
    with pytest.raises(Refused, match="beyond what it can have reached"):
        fleet.report(0, 7, pose=Pose(*FLOOR.centre(7)))
    assert ((7, 0) in obstacles(fleet), fleet.robot(0).reached) == (True, 0)


def test_an_outsider_keeps_its_cell_when_silent_and_across_a_restart_until_it_is_removed():
    journal = Journal.for_server(None, FLOOR, 0)
    fleet = driving(store=journal)
    fleet.stands("tug", (6, 1))
    fleet.release()
    fleet = ByHand(scenario(FLOOR), store=journal)
    fleet.pass_time(10, heard=(0, 1))
    assert obstacles(fleet) == [(6, 1)]
    assert "remove it once it is off the floor" in fleet.server.status.outsiders()[0].activity
    fleet.server.commands.remove("tug")
    assert (obstacles(fleet), fleet.server.status.outsiders()) == ([], [])


def test_a_removed_outsider_keeps_its_cell_while_it_reports_and_does_not_join():
    fleet = ByHand(scenario(warehouse("r.p.e .....")))
    fleet.stands("tug", (2, 0))
    fleet.server.commands.remove("tug")
    fleet.server.hear_agent("agents", ["tug"])
    assert "has been removed" in fleet.stands("tug", (2, 0))
    assert obstacles(fleet) == [(2, 0)]
    fleet.server.commands.resume("tug")
    assert (fleet.stands("tug", (2, 0)), obstacles(fleet)) == (None, [])


@pytest.mark.parametrize(
    ("place", "words"),
    [((0, 0), "belongs to robot_0"), ((1, 1), "is a shelf"), ((3, 0), "other stands on (3, 0)")],
)
def test_a_robot_joins_only_on_a_free_cell(place, words):
    fleet = ByHand(scenario(warehouse("r.p.e .@... .....")))
    fleet.stands("other", (3, 0))
    fleet.server.hear_agent("agents", ["tug"])
    assert words in fleet.stands("tug", place)
    assert list(fleet.planning.robots) == ["robot_0"]


def test_a_robot_that_joins_cuts_the_routes_through_its_cell():
    fleet = ByHand(scenario(warehouse("r.......e p........")))
    fleet.reserve(0, ALONG)
    fleet.server.hear_agent("agents", ["tug"])
    assert fleet.stands("tug", (6, 0)) is None
    assert fleet.places(fleet.robot(0).route.cells)[-1] == (5, 0)


def test_a_robot_that_has_not_moved_registers_where_it_stands_and_keeps_its_pause():
    fleet = ByHand(scenario(FLOOR))
    fleet.server.commands.pause("robot_1")
    fleet.stands("robot_1", (7, 2))
    assert (fleet.places([fleet.robot(1).anchor]), obstacles(fleet)) == ([(7, 2)], [(7, 2)])
    assert fleet.robot(1).condition == Condition.PAUSED


@pytest.mark.parametrize("place", [(0, 1), (2, 1)], ids=["another's cell", "a shelf"])
def test_a_start_does_not_move_to_a_cell_where_no_robot_could_join(place):
    fleet = ByHand(scenario(warehouse("r..p r.@p ....")))
    fleet.stands("robot_0", place)
    assert (fleet.robot(0).anchor, fleet.robot(0).in_service) == (0, False)


def test_no_robot_joins_on_a_cell_within_the_headway_of_the_one_that_left_it():
    fleet = ByHand(scenario(warehouse("r..p ...p")), headway=2)
    fleet.reserve(0, [(1, 0), (2, 0), (3, 0)])
    fleet.release()
    fleet.report(0, 3)
    refusals = []
    for _ in range(4):
        fleet.server.hear_agent("agents", ["tug"])
        refusals.append(fleet.stands("tug", (0, 0)))
        fleet.server.advance(fleet.time, 1)
    assert ["belongs to robot_0" in (text or "") for text in refusals] == [True, True, True, False]
