"""Motion is released by progress: invariants 2 to 5."""

import math

import pytest

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.robot_state import Condition
from support import scenario, warehouse
from support.by_hand import ByHand

CROSS = warehouse("""
    @@r@@@@@
    @@.@@@@@
    r......p
    @@.@@@@@
    @@p@@@@@
""")
DOWN, ACROSS = [(2, y) for y in range(1, 5)], [(x, 2) for x in range(1, 8)]


def crossing():
    """robot_0 goes down through the crossing first, and robot_1 across after it."""
    fleet = ByHand(scenario(CROSS))
    fleet.reserve(0, DOWN)
    fleet.reserve(1, ACROSS, steps=[1, *range(3, 9)])
    fleet.release()
    return fleet


def test_a_cell_is_released_when_its_previous_visitor_has_left_and_not_by_the_clock():
    fleet = crossing()
    for _ in range(15):
        fleet.wait(0.1, steps=1)
        fleet.release()
    fleet.report(1, 1)
    fleet.report(0, 2)
    fleet.release()
    assert fleet.robot(1).released == 1
    status = fleet.server.status.robot("robot_1")
    assert (status.activity, status.waits_for) == (
        "waits for robot_0 to leave (2, 2)",
        "robot_0",
    )
    fleet.report(0, 2, rear=3)
    fleet.release()
    assert fleet.robot(1).released == 5


def test_a_fast_robot_does_not_wait_for_the_clock():
    fleet = crossing()
    fleet.report(0, 4)
    for reached in (1, 5):
        fleet.report(1, reached)
        fleet.release()
    assert (fleet.planning.now, fleet.robot(1).released) == (0, 7)


def test_in_lockstep_a_waypoint_is_released_at_its_step():
    fleet = ByHand(scenario(CROSS), lockstep=True)
    fleet.reserve(0, DOWN)
    for step in range(3):
        fleet.release()
        assert fleet.robot(0).released == step
        fleet.report(0, step)
        fleet.wait(0.1, steps=1)


def test_no_new_visit_goes_ahead_of_a_released_one():
    fleet = ByHand(scenario(CROSS))
    fleet.reserve(0, DOWN, steps=range(20, 24))
    fleet.release()
    with pytest.raises(Refused, match="ahead of a released") as refusal:
        fleet.reserve(1, ACROSS)
    assert refusal.value.code == Code.STALE


def test_a_late_robots_unreleased_steps_move_into_the_future_with_its_followers():
    fleet = ByHand(scenario(CROSS), release_ahead=1)
    fleet.reserve(0, DOWN)
    fleet.reserve(1, ACROSS, steps=[1, *range(3, 9)])
    fleet.release()
    fleet.wait(0.1, steps=10)
    # It is ten steps late, and is expected to lose eight more.
    assert fleet.robot(0).route.steps == (0, 1, 20, 21, 22)
    assert fleet.robot(1).route.steps[:4] == (0, 1, 21, 22)


def test_a_silent_robot_keeps_every_cell_released_to_it():
    fleet = crossing()
    for second in range(1, 60):
        fleet.server.advance(second, 1)
        fleet.server.hear_agent("agents", ["robot_0", "robot_1"])
        fleet.report(1, 1)
        fleet.release()
    assert fleet.robot(0).condition == Condition.SILENT
    assert set(fleet.places(fleet.robot(0).held_cells)) == {(2, 0), *DOWN}
    assert fleet.robot(1).released == 1


@pytest.mark.parametrize(
    "report",
    [{"reached": 2}, {"reached": 1, "rear": 2}, {"reached": 1, "pose": Pose(math.nan, 0.0)}],
    ids=["beyond the release", "left a cell for none", "not a number"],
)
def test_impossible_progress_is_refused(report):
    fleet = crossing()
    with pytest.raises(Refused):
        fleet.report(1, **report)
    assert (fleet.robot(1).reached, fleet.robot(1).rear) == (0, 0)


def test_repeated_and_late_progress_takes_nothing_back():
    fleet = crossing()
    for reached in (3, 3, 1):
        fleet.report(0, reached)
    assert (fleet.robot(0).reached, fleet.robot(0).rear) == (3, 3)
