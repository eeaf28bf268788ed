"""Holds back the tasks for a station that already has enough work on its way.

Short tasks lower the mean service time most. So with a full queue, robots would crowd the quickest
station and leave the slowest idle. Each station is therefore offered only as many tasks as keep it
busy. A task's station is the stop with its longest dwell. Trips for pods are not held back here,
since the server makes them by the same rule.
"""

import numpy as np

from mapd_coordinator.model.layout import Cell, Indexes, Mask
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Task
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.station_load import Offers, StationLoad


class Admission:
    def __init__(self) -> None:
        self._offers = Offers()
        self._load: tuple[int, StationLoad] | None = None

    def held_back(self, state: PlanningState) -> Mask:
        """For each row of the queue, whether its task is kept from the robots for now."""
        queue, cells = state.queue, state.queue.work_cells
        held = (cells >= 0) & state.floor.stations[cells] & queue.for_only("")
        if not held.any():
            return held
        if state.roads.obstacles:
            held &= queue.possible(state.roads) & (state.soonest()[queue.pickups] < FOREVER)
        self._offers.review(state)
        load = _load_under_way(state)
        priorities = load.priorities
        for cell in np.unique(cells[held]).tolist():
            for row in _best_first(state, np.flatnonzero(held & (cells == cell))).tolist():
                if _has_enough(state, load, row):
                    break
                held[row], record = False, queue.records[row]
                if not self._offers.is_passed_over(state, record.task.id):
                    load.add(record.task.stops)
                    priorities[cell] = max(priorities.get(cell, 0), record.priority)
        return held

    def full_station(self, state: PlanningState, task: Task) -> Cell | None:
        """A queued task's station, if the tasks that robots already have keep that busy."""
        row = state.queue.row_of(task.id)
        cell = -1 if row is None or task.robot else state.queue.work_cells.item(row)
        if row is None or cell < 0 or not state.floor.stations[cell]:
            return None
        if self._load is None or self._load[0] != state.changes:
            self._load = state.changes, _load_under_way(state)
        return cell if _has_enough(state, self._load[1], row) else None


def _load_under_way(state: PlanningState) -> StationLoad:
    working = (robot for robot in state.robots.values() if robot.in_service)
    return StationLoad(state, filter(None, map(state.record_of, working)))


def _has_enough(state: PlanningState, load: StationLoad, row: int) -> bool:
    """Whether the station of a queued task has enough work of at least that task's priority."""
    record = state.queue.records[row]
    stop = record.task.longest_stop
    way = state.lengths(np.array([row])).item() * (stop.cell != record.task.pickup)
    return not load.needs(record.priority, stop, way)


def _best_first(state: PlanningState, rows: Indexes) -> Indexes:
    """By rank, and then by how soon a robot can be at the pickup, in whole steps."""
    queue = state.queue
    soonest = state.soonest()[queue.pickups[rows]] // TICKS
    ranks = queue.ranks(state.now, state.ageing, rows)
    return rows[np.lexsort((queue.numbers[rows], soonest, -ranks))]
