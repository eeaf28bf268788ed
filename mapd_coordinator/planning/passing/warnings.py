"""What robots can never do on a floor, because they cannot get past each other."""

from collections.abc import Iterator, Sequence

import numpy as np

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.planning.passing.area import MOST_CELLS, Crowd, find_shifts
from mapd_coordinator.planning.passing.search import Failure
from mapd_coordinator.planning.state.roads import Roads

_MOST_ROBOTS = 30
_REMEDY = "add a passing place beside the way between them, or use fewer robots"


def passing_warnings(floor: Floor, starts: Sequence[Cell]) -> Iterator[str]:
    """Only what the search has proved. It looks at small floors alone, and their first robots."""
    if len(starts) < 2 or floor.drivable.sum() > MOST_CELLS:
        return
    roads, place = Roads(floor), floor.warehouse.name

    def never_gets_to(start: Cell, goals: Sequence[Cell]) -> bool:
        ends = np.zeros(floor.warehouse.size, bool)
        ends[list(goals)] = True
        crowd = Crowd(set(starts) - {start})
        return find_shifts(roads, crowd, start, (), ends) is Failure.IMPOSSIBLE

    told: set[frozenset[int]] = set()
    for number, start in enumerate(starts[:_MOST_ROBOTS]):
        name = f"{robot_name(number)} at {place(start)}"
        furthest = max(starts, key=lambda cell: roads.travel.time(start, cell))
        other = starts.index(furthest)
        if floor.chargers and never_gets_to(start, floor.chargers):
            yield (
                f"{name} can never charge, since it cannot get past other robots to a charger; "
                f"{_REMEDY}"
            )
        elif (pair := frozenset((number, other))) not in told and never_gets_to(start, [furthest]):
            told.add(pair)
            yield f"{name} can never pass {robot_name(other)} at {place(furthest)}; {_REMEDY}"
