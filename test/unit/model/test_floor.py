import math

import numpy as np
import pytest

from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.scenario import random_tasks
from support import warehouse


def safe_places(picture):
    floor = Floor(warehouse(picture))
    return {floor.warehouse.xy(cell) for cell in np.flatnonzero(floor.safe).tolist()}


def test_the_papers_warehouse():
    paper = read_map("warehouse", Findings()).warehouse
    floor = Floor(paper)
    assert (paper.width, paper.height, floor.task_cells.sum(), floor.parking.sum()) == (
        35,
        21,
        200,
        152,
    )
    assert floor.well_formed
    assert paper == kiva_floor(35, 21)


def test_an_endpoint_between_two_others_is_not_well_formed():
    assert Floor(warehouse("r.e.e .....")).well_formed
    assert not Floor(warehouse("r.e.e")).well_formed


def test_a_task_cell_in_a_one_wide_aisle_is_no_safe_stay_but_one_in_the_open_is():
    assert safe_places("r.@@@@@ ...e.e. ..@@@@@ e.@@@@@") == {(0, 0), (0, 3)}


def test_the_only_way_into_a_stay_is_no_safe_stay():
    assert safe_places("...@ ..er ...@") == {(3, 1)}


def test_cells_and_metres_on_a_turned_map():
    turned = warehouse("... ...", cell_size=0.8, origin=Pose(10.0, 20.0, math.pi / 2))
    assert turned.centre(turned.cell(2, 1)) == pytest.approx((9.6, 22.0))
    assert [turned.cell_under(Pose(*turned.centre(cell))) for cell in range(6)] == list(range(6))
    assert turned.cell_under(Pose(10.1, 20.1)) is None


@pytest.mark.parametrize(("rate", "releases"), [(0.2, [0, 5, 10, 15]), (2, [0, 0, 1, 1])])
def test_random_tasks_are_released_at_their_rate_between_distinct_cells(rate, releases):
    tasks = random_tasks(Floor(warehouse("r.e.e .....")), 4, rate, 0)
    assert [task.release for task in tasks] == releases
    assert all({task.pickup, task.delivery} == {2, 4} for task in tasks)
