"""Where robots can stay on a roadmap without blocking traffic.

A robot that stays takes its own cell from the road, and all cells that conflict with it. That is
allowed if every way into those cells can get round to every way out of them. Cells that then lead
nowhere, such as the lane into a parking bay, leave the road too, unless tasks need them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from mapd_coordinator.model.layout import ANY_PARKING, CHARGER, TASK_CELL, Cell, Mask
from mapd_coordinator.model.regions import beside, main_region
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.stays import Stays

CLOSE_BY, WITHIN_A_BLOCK, ANY_DETOUR = 30, 200, 3000
"""How many cells are looked at for a way round."""
_Neighbours = Sequence[Sequence[Cell]]


class Road:
    """A road from which stays are taken one by one. The cells in `needed` must remain on it."""

    def __init__(self, roadmap: Roadmap, cells: Mask, needed: Mask) -> None:
        self._near = roadmap.near
        self._onward = [[to for to in row if to >= 0] for row in roadmap.exits.tolist()]
        self._back: list[list[Cell]] = [[] for _ in self._onward]
        for cell, onward in enumerate(self._onward):
            for to in onward:
                self._back[to].append(cell)
        self.cells = set(np.flatnonzero(cells).tolist())
        self.needed = set(np.flatnonzero(needed).tolist())
        self._covers: Counter[Cell] = Counter()
        """For each cell, how many stays keep other robots out of it."""
        self._users: defaultdict[Cell, set[Cell]] = defaultdict(set)
        """For each cell, the stays whose way to or from the road passes it."""

    def is_dead_end(self, cell: Cell) -> bool:
        return len({*self._onward[cell], *self._back[cell]}) == 1

    def take(self, stay: Cell, most: int) -> bool:
        """Make a cell a stay, if traffic gets round it within `most` cells."""
        covered = {stay, *self._near.get(stay, ())}
        if stay not in self.cells or self.needed.intersection(covered) - {stay}:
            return False
        if (lost := self._lost_with(covered & self.cells, most)) is None:
            return False
        self.cells -= lost
        self._covers.update(covered)
        users = {stay}.union(*(self._users.get(cell, ()) for cell in lost | covered))
        ways = {user: self._access(user) for user in users}
        if not all(ways.values()):
            self.cells |= lost
            self._covers.subtract(covered)
            return False
        self.needed.discard(stay)
        for user, way in ways.items():
            for cell in way:
                self._users[cell].add(user)
        return True

    def _lost_with(self, lost: set[Cell], most: int) -> set[Cell] | None:
        """All that leaves the road with these cells; None if the road would fall apart."""

        def is_left(cell: Cell) -> bool:
            return cell in self.cells and cell not in lost

        while 2 * len(lost) <= len(self.cells):
            entries, exits = (
                sorted({to for cell in lost for to in moves[cell] if is_left(to)})
                for moves in (self._back, self._onward)
            )
            for entry in entries:
                seen = _spread(entry, self._onward, is_left, most, set(exits))
                if missed := [cell for cell in exits if cell not in seen]:
                    break
            else:
                return lost
            # One of the two sides may be a pocket that nothing needs.
            pockets = [seen, _spread(missed[0], self._back, is_left, most, {entry})]
            pockets = [p for p in pockets if len(p) < most and self.needed.isdisjoint(p)]
            if not pockets:
                return None
            lost = lost | min(pockets, key=len)
        return None

    def _access(self, stay: Cell) -> list[Cell]:
        """A way from a stay to the road and one back, past no other stay; or else empty."""
        own, cells = {stay, *self._near.get(stay, ())}, [stay]
        if self._covers[stay] > 1:
            return []
        for moves in (self._onward, self._back):
            parents, frontier = {stay: stay}, [stay]
            for cell in frontier:
                if cell in self.cells:
                    break
                for to in moves[cell]:
                    if to not in parents and self._covers[to] == (to in own):
                        parents[to] = cell
                        frontier.append(to)
            else:
                return []
            while cell != stay:
                cells.append(cell)
                cell = parents[cell]
        return cells


def _spread(
    start: Cell, moves: _Neighbours, allowed: Callable[[Cell], bool], most: int, goals: set[Cell]
) -> set[Cell]:
    """The cells that a breadth-first search sees until it has all `goals`, or `most` cells."""
    seen, frontier = {start}, [start]
    for cell in frontier:
        if len(seen) >= most or goals <= seen:
            break
        new = [to for to in moves[cell] if to not in seen and allowed(to)]
        seen.update(new)
        frontier += new
    return seen


def fits_beside(roadmap: Roadmap, parking: Mask, cell: Cell) -> bool:
    """Whether a cell can be added to the `parking`.

    It must conflict with no parking, and two parked robots must not block each other's every exit.
    """

    def shuts_in(first: Cell, second: Cell) -> bool:
        return set(roadmap.exits[second].tolist()) - {-1} <= set(roadmap.near.get(first, ()))

    near = roadmap.near.get(cell, ())
    others = (other for each in near for other in roadmap.near[each] if parking[other])
    is_locked = any(shuts_in(cell, other) and shuts_in(other, cell) for other in others)
    return not (is_locked or any(map(parking.item, near)))


class RoadmapStays(Stays):
    """Parking that is in the way of traffic can be used too, since many sites have no other."""

    why_out_of_reach = why_cut_off = "has no way to the main part of the map, or none back"

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, marked = roadmap, roadmap.marked(ANY_PARKING)
        self._tasks, everywhere = roadmap.marked(TASK_CELL), np.ones(roadmap.size, bool)
        # A station counts even if it is parking too, so that derived parking never moves the fleet.
        busy = self._tasks | self._mask(roadmap.station_cells)
        self.in_reach = main_region(roadmap.exits, everywhere, busy)
        self.parking = np.zeros(roadmap.size, bool)
        cells = np.flatnonzero(marked & self.in_reach).tolist()
        for cell in sorted(cells, key=lambda cell: roadmap.marks[cell] != CHARGER):
            self.parking[cell] = fits_beside(roadmap, self.parking, cell)
        road, self._clear = self._road_with(np.flatnonzero(self.parking).tolist())
        self.road = self._mask(road.cells)
        self.in_the_way = self.parking & ~self._mask(self._clear)
        off_the_road = (self.in_reach & ~self.road & ~self.parking)[: len(roadmap.nodes)]
        self.is_tight = bool(self.in_the_way.any() or off_the_road.any())

    def is_well_formed(self) -> bool:
        roadmap, endpoints = self._roadmap, self.parking | self._tasks
        if self.is_tight or any(map(endpoints.item, roadmap.near)):
            return False
        return bool(beside(roadmap.exits, main_region(roadmap.exits, ~endpoints))[endpoints].all())

    def extended(self, stays: Mask, cells: Iterable[Cell], *, far: bool = False) -> Mask:
        road, extended = self.road_with(stays), stays.copy()
        for cell in cells:
            if not stays[cell] and road.take(cell, WITHIN_A_BLOCK if far else CLOSE_BY):
                extended[cell] = True
        return extended

    def road_with(self, stays: Mask) -> Road:
        """The road that is left with the parking and these other stays taken."""
        others = np.flatnonzero(stays & ~self.parking).tolist()
        return self._road_with([*self._clear, *others])[0]

    def _road_with(self, stays: list[Cell]) -> tuple[Road, list[Cell]]:
        """Also the stays that traffic gets round, in the order in which they could be taken."""
        road = Road(self._roadmap, self.in_reach, (self._tasks | self.parking) & self.in_reach)
        taken = dict.fromkeys(cell for cell in stays if road.take(cell, WITHIN_A_BLOCK))
        return road, [*taken, *(c for c in stays if c not in taken and road.take(c, ANY_DETOUR))]

    def _mask(self, cells: Iterable[Cell]) -> Mask:
        mask = np.zeros(self._roadmap.size, bool)
        mask[list(cells)] = True
        return mask
