"""The server's reservation table: who is in which cell at which steps, and so in which order."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.route import NEVER, Route


class Visit(NamedTuple):
    """One robot's time in one cell."""

    arrive: int
    leave: int
    """The robot's first step in the next cell; NEVER at the end of its route."""
    robot: int
    sequence: int
    """The number of the robot's last waypoint in this cell."""
    next_cell: Cell
    """-1 at the end of the route."""
    cell: Cell


class Conflict(NamedTuple):
    cell: Cell
    step: int


class VisitTable:
    """Visits by cell, in order of arrival. A cell stays empty `headway` steps between robots.

    A visit is also listed for each cell that is `near` its own, since it keeps robots out of those.
    """

    def __init__(self, headway: int, near: Mapping[Cell, Sequence[Cell]] | None = None) -> None:
        self.headway, self._near = headway, near or {}
        self.visits: defaultdict[Cell, list[Visit]] = defaultdict(list)
        self._by_robot: dict[int, list[tuple[Cell, Visit]]] = {}

    def reserve(self, robot: int, route: Route) -> None:
        """Replace a robot's visits by those of a route."""
        self.clear(robot)
        own = self._by_robot[robot] = []
        onward = zip((*route.cells[1:], -1), (*route.steps[1:], NEVER), strict=True)
        here, since = route.cells[0], route.steps[0]
        for sequence, (cell, step) in enumerate(onward, route.first):
            if cell != here:
                visit = Visit(since, step, robot, sequence, cell, here)
                own.append((here, visit))
                insort(self.visits[here], visit)
                for other in self._near.get(here, ()):
                    insort(self.visits[other], visit)
                here, since = cell, step

    def clear(self, robot: int) -> None:
        for cell, visit in self._by_robot.pop(robot, ()):
            self.visits[cell].remove(visit)
            for other in self._near.get(cell, ()):
                self.visits[other].remove(visit)

    def visits_to(self, cell: Cell) -> Iterator[Visit]:
        """Only those to the cell itself."""
        return (visit for visit in self.visits[cell] if visit.cell == cell)

    def visits_before(self, robot: int, cell: Cell, step: int) -> list[Visit]:
        """The visits that must be over before a robot may make its own, which arrives at `step`.

        The last visitor of the cell itself has waited for all before it, so those are left out.
        """
        visits, found = self.visits[cell], []
        for index in range(bisect_left(visits, (step,)) - 1, -1, -1):
            if (visit := visits[index]).robot != robot:
                found.append(visit)
                if visit.cell == cell:
                    break
        return found

    def visits_after(self, robot: int, cell: Cell, step: int) -> Iterator[Visit]:
        """Likewise, the visits that wait for a robot's own."""
        visits = self.visits[cell]
        for visit in visits[bisect_right(visits, step, key=lambda visit: visit.arrive) :]:
            if visit.robot != robot:
                yield visit
                if visit.cell == cell:
                    return

    def conflict(self, robot: int, since: int) -> Conflict | None:
        """Where a robot's route, from waypoint `since` on, first meets another's."""
        headway = self.headway
        for cell, own in self._by_robot[robot]:
            if own.sequence < since:
                continue
            for other in self.visits[cell]:
                if other.arrive > own.leave + headway:
                    break
                if other.robot == robot or other.leave + headway <= own.arrive:
                    continue
                if other.arrive < own.leave + headway:
                    return Conflict(cell, max(own.arrive, other.arrive))
                if not headway and self._is_in_a_ring(own):
                    return Conflict(own.next_cell, own.leave)
        return None

    def overtakes_a_release(
        self, robot: int, after: int, is_released: Callable[[Visit], bool]
    ) -> bool:
        """Whether a visit after waypoint `after` goes ahead of one that is released already."""
        new = [entry for entry in self._by_robot[robot] if entry[1].sequence >= after][1:]
        return any(
            other.arrive >= own.arrive and other.robot != robot and is_released(other)
            for cell, own in new
            for other in self.visits[cell]
        )

    def _is_in_a_ring(self, start: Visit) -> bool:
        """Whether some robots each enter the next one's cell in one step, as two do in a swap.

        No robot of a ring can go first, so none could ever be released.
        """
        visit: Visit | None = start
        for _ in self._by_robot:
            assert visit is not None
            leaving = (each for each in self.visits[visit.next_cell] if each.leave == start.leave)
            visit = next(leaving, None)
            if visit is None or visit is start:
                return visit is start
        return False
