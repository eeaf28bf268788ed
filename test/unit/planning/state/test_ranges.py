import pytest

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.pace import UNIT_STEPS
from mapd_coordinator.planning.state.ranges import Ranges
from mapd_coordinator.planning.state.roads import Roads
from support import task, warehouse

FLOOR = warehouse("c@c@@@c@ ........")


@pytest.mark.parametrize(("closed", "steps"), [((), 3), ((2,), 7), ((2, 6), 1), ((0, 2, 6), 10)])
def test_home_is_the_second_nearest_charger_that_is_open_or_else_a_crossing(closed, steps):
    roads = Roads(Floor(FLOOR))
    roads.obstruct(frozenset(closed), frozenset())
    assert Ranges(roads).home(UNIT_STEPS)[FLOOR.cell(0, 1)] == steps


def test_on_a_large_floor_a_length_needs_no_table():
    floor = warehouse(" ".join(["." * 200] * 101))
    roads = Roads(Floor(floor))
    assert Ranges(roads).length(task(floor, 0, (5, 5), (25, 0), (25, 9)), UNIT_STEPS) == 34
    assert roads.travel.tables_made == 0
