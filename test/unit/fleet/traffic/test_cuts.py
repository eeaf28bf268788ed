"""A cut takes as little as it can, and the robot plans anew before it is released further."""

import pytest

from support import scenario, warehouse
from support.by_hand import ByHand

CROSS = warehouse("@@r@@ @@.@@ r...p @@.@@ @@p@@")


def cut_by_closing(place):
    """robot_0 was to go down through the crossing first, and robot_1 across after it."""
    fleet = ByHand(scenario(CROSS))
    fleet.reserve(0, [(2, y) for y in range(1, 5)])
    fleet.reserve(1, [(x, 2) for x in range(1, 5)], steps=[1, 3, 4, 5])
    fleet.server.commands.set_closed([CROSS.cell(*place)], True)
    return fleet


@pytest.mark.parametrize(
    ("closed", "ends"),
    [((2, 3), [(2, 1), (4, 2)]), ((3, 2), [(2, 4), (2, 2)])],
    ids=["the first stops short of the crossing", "the last may stop on it"],
)
def test_a_route_ends_on_the_last_cell_that_nobody_needs_after_it(closed, ends):
    fleet = cut_by_closing(closed)
    assert fleet.places(fleet.robot(n).route.cells[-1] for n in (0, 1)) == ends


def test_what_is_left_of_a_cut_route_is_not_released_before_the_robots_turn():
    fleet = cut_by_closing((3, 2))
    fleet.release()
    assert (fleet.robot(0).released, fleet.robot(1).released) == (4, 0)
