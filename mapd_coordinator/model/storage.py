"""Where pods are stored, and which of them a robot can get out.

A robot with a pod keeps to the aisles. It enters a storage cell only to set its pod down there, or
on its way to or from a cell that lies deeper:

    . . . . .      Cell A borders the aisle. Cell B does not, so A and B are *passages*: loaded
    @ @ A @ @      robots may drive through them while no pod stands there. A pod on A walls in a
    @ @ B @ @      pod on B.
"""

from collections.abc import Iterable, Set

import numpy as np

from mapd_coordinator.model.layout import Cell, Layout, Mask
from mapd_coordinator.model.regions import beside


class Storage:
    def __init__(self, layout: Layout, aisles: Mask) -> None:
        self._exits, self.cells = layout.exits, layout.storage
        self.at_an_aisle = self.cells & beside(layout.exits, aisles)
        deep = self.cells & ~self.at_an_aisle
        is_passage = deep | self.cells & beside(layout.exits, deep)
        self.passages = frozenset(np.flatnonzero(is_passage).tolist())
        self.no_through = self.cells & ~is_passage
        """The cells that a loaded robot never drives through."""
        self._entries = [cell for cell in self.passages if self.at_an_aisle[cell]]

    def walled_in(self, taken: Set[Cell]) -> set[Cell]:
        """The passages to which no pod can be brought, and from which none can be taken.

        `taken` are the cells with pods.
        """
        reached, frontier = set(self._entries), list(self._entries)
        for cell in frontier:
            if cell not in taken:
                new = self.passages.intersection(self._exits[cell].tolist()) - reached
                reached |= new
                frontier += new
        return set(self.passages - reached)

    def harmless(self, cells: Iterable[Cell], taken: Set[Cell]) -> Iterable[Cell]:
        """Those of the free `cells` to which a pod can be brought without walling in another pod.

        `taken` are the cells with pods.
        """
        before = self.walled_in(taken)
        for cell in cells:
            if cell not in self.passages or (
                cell not in before and taken.isdisjoint(self.walled_in(taken | {cell}) - before)
            ):
                yield cell
