"""Says between which cells a pod can be carried now.

`Roads.regions` answers this for empty robots, which may drive under pods. A closure can leave a way
for those and none for a robot with a pod:

    . X .      The cells X are closed. An empty robot reaches pod A under pod B, but cannot bring
    X A B      it out.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from mapd_coordinator.model.layout import Cell, Mask
from mapd_coordinator.planning.state.planning_state import PlanningState

_SEARCHES_KEPT = 256


class LoadWays:
    """A snapshot: make a new one when the obstacles or the pods in passages change."""

    def __init__(self, planning: PlanningState) -> None:
        # Here, since the import is slow, and most fleets never need it.
        from scipy.sparse import csr_matrix

        roads = planning.roads
        self._exits, self._is_barred = roads.loaded_exits, roads.no_loads.copy()
        source, side = np.nonzero((self._exits >= 0) & ~self._is_barred[:, None])
        moves, size = (source, self._exits[source, side]), len(self._exits)
        self._onward = csr_matrix((np.ones(len(source)), moves), (size, size))
        self._backward = self._onward.T.tocsr()
        self.starts_for = lru_cache(_SEARCHES_KEPT)(self._starts_for)
        self.ends_for = lru_cache(_SEARCHES_KEPT)(self._ends_for)

    def _starts_for(self, station: Cell) -> Mask:
        """The cells from which a pod can be brought to a station."""
        on_the_way = _reached(self._backward, station) & ~self._is_barred
        starts = np.asarray((on_the_way[self._exits] & (self._exits >= 0)).any(axis=1))
        starts[station] = True
        return starts

    def _ends_for(self, start: Cell) -> Mask:
        """The cells to which a pod can be carried from `start`, to be set down there."""
        ends = np.zeros(len(self._exits), bool)
        for cell in self._exits[start].tolist():
            if cell >= 0 and not ends[cell]:
                ends |= _reached(self._onward, cell)
        ends[start] = True
        return ends


def _reached(graph: Any, start: Cell) -> Mask:
    from scipy.sparse.csgraph import breadth_first_order

    reached = np.zeros(graph.shape[0], bool)
    reached[breadth_first_order(graph, start, return_predecessors=False)] = True
    return reached
