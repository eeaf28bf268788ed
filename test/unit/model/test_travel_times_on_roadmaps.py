"""Planned times against those that a lone robot really takes."""

from statistics import mean

import pytest

from mapd_coordinator.model.motion import default_step_seconds
from mapd_coordinator.model.moves import TICKS, moves_of
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.planning.state.travel_times import TravelTimes
from support.lone_robot import KINDS, LIMITS, Drive, cells_along, line_of, random_line


def errors(roadmap):
    """The shares by which the search's time, and the last waypoint's, are off."""
    step, moves = default_step_seconds(roadmap, LIMITS), moves_of(roadmap, LIMITS.max_speed)
    pace, cells = Kinematics().pace_of("a", roadmap.cell_size, step), cells_along(roadmap)
    ticks = TravelTimes(roadmap.exits, moves.shapes).time(0, cells[-1], pace)
    planned = (ticks + pace.settling(moves.of(*cells[-2:]))) / TICKS * step
    drive = Drive(roadmap, ahead=4).run()
    return [abs(time / drive.time - 1) for time in (planned, drive.path.waypoints[-1].time)]


@pytest.mark.parametrize("whole_edges", [False, True])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "slivers"])
def test_planned_times_are_within_a_tenth_of_driven_times(kind, whole_edges):
    lines = (random_line(seed, **KINDS[kind], whole_edges=whole_edges) for seed in range(100, 108))
    for found in zip(*map(errors, lines), strict=True):
        assert max(found) < 0.1
        assert mean(found) < 0.05


def test_corners_within_a_whole_edge_are_counted():
    through = {0: {"through": ((4, 0), (4, 4), (8, 4))}}
    assert max(errors(line_of([(0, 0), (8, 0)], through, whole_edges=True))) < 0.1
