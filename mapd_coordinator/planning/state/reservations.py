"""The reservation table: which robot is in which cell at which steps.

This is the planner's copy. The server checks routes with a table of its own, in `fleet.check`.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.route import NEVER, Route


class Visit(NamedTuple):
    """One robot's time in one cell."""

    arrive: int
    leave: int
    """The first step at which the robot is in another cell, or NEVER."""
    robot: int
    sequence: int
    """The sequence number of the robot's last waypoint in this cell."""
    next_cell: Cell
    """The cell that the robot goes to, or -1 at the end of its route."""


class ReservationTable:
    """Visits by cell, in order of arrival. A cell stays empty `headway` steps between robots."""

    def __init__(self, headway: int, near: Mapping[Cell, Sequence[Cell]]) -> None:
        """A visit to a cell is also listed for the cells that are `near` it."""
        self.headway, self._near = headway, near
        self.visits: defaultdict[Cell, list[Visit]] = defaultdict(list)
        self._by_robot: dict[int, list[tuple[Cell, Visit]]] = {}

    def reserve(self, robot: int, route: Route, until: int = NEVER) -> None:
        """Replace a robot's visits by those of a route, whose last cell it leaves at `until`."""
        self.clear(robot)
        visits, own = self.visits, []
        cell, arrive, sequence = route.cells[0], route.steps[0], route.first
        for following, leave in zip((*route.cells[1:], -1), (*route.steps[1:], until), strict=True):
            if following != cell:
                visit = Visit(arrive, leave, robot, sequence, following)
                for each in (*self._near.get(cell, ()), cell):
                    insort(visits[each], visit)
                    own.append((each, visit))
                cell, arrive = following, leave
            sequence += 1
        self._by_robot[robot] = own

    def clear(self, robot: int) -> None:
        visits = self.visits
        for cell, visit in self._by_robot.pop(robot, ()):
            visits[cell].remove(visit)

    def last_change(self) -> int:
        """The step from which the table looks the same for ever."""
        ends = (own[-1][1] for own in self._by_robot.values())
        latest = max((end.arrive if end.leave == NEVER else end.leave for end in ends), default=0)
        return latest + self.headway

    def occupant(self, robot: int, cell: Cell, arrive: int, leave: int) -> int | None:
        """Another robot that rules out being in a cell from `arrive` until before `leave`."""
        headway = self.headway
        for other in self.visits[cell]:
            if (
                other.leave + headway > arrive
                and other.arrive < leave + headway
                and other.robot != robot
            ):
                return other.robot
        return None

    def closes_cycle(self, robot: int, source: Cell, target: Cell, step: int) -> bool:
        """Whether a move completes a ring of robots that each enter the cell of the next.

        A swap is a ring of two. Each robot of a ring would wait for the next, which is a deadlock.
        """
        for _ in self._by_robot:
            for visit in self.visits[target]:
                if visit.leave == step and visit.robot != robot:
                    target = visit.next_cell
                    break
            else:
                return False
            if target == source:
                return True
        return False
