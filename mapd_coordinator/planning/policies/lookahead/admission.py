"""Holds back the tasks for a station that already has enough work on its way.

Short tasks lower the mean service time most. So with a full queue, robots would crowd the quickest
station and leave the slowest idle. Each station is therefore offered only as many tasks as keep it
busy. A task's station is the stop with its longest dwell. Trips for pods are not held back here,
since the server makes them by the same rule.
"""

import numpy as np

from mapd_coordinator.model.layout import Indexes, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.station_load import Offers, StationLoad


class Admission:
    def __init__(self) -> None:
        self._offers = Offers()

    def held_back(self, state: PlanningState) -> Mask:
        """For each row of the queue."""
        queue, cells = state.queue, state.queue.work_cells
        held = (cells >= 0) & state.floor.stations[cells] & queue.for_only("")
        if not held.any():
            return held
        if state.roads.obstacles:
            held &= queue.possible(state.roads) & (state.soonest()[queue.pickups] < FOREVER)
        self._offers.review(state)
        working = (robot for robot in state.robots.values() if robot.in_service)
        under_way = list(filter(None, map(state.record_of, working)))
        load = StationLoad(state, under_way)
        priorities = load.priorities
        for cell in np.unique(cells[held]).tolist():
            for row in _best_first(state, np.flatnonzero(held & (cells == cell))).tolist():
                record = queue.records[row]
                stop = record.task.longest_stop
                way = state.lengths(np.array([row])).item() * (stop.cell != record.task.pickup)
                if record.priority <= priorities.get(cell, 0) and load.cover(stop, way) >= 1:
                    break
                held[row] = False
                if not self._offers.is_passed_over(state, record.task.id):
                    load.add(record.task.stops)
                    priorities[cell] = max(priorities.get(cell, 0), record.priority)
        return held


def _best_first(state: PlanningState, rows: Indexes) -> Indexes:
    """By rank, and then by how soon a robot can be at the pickup, in whole steps."""
    queue = state.queue
    soonest = state.soonest()[queue.pickups[rows]] // TICKS
    ranks = queue.ranks(state.now, state.ageing, rows)
    return rows[np.lexsort((queue.numbers[rows], soonest, -ranks))]
