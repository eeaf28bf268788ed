"""Moves idle robots to stays near likely pickups that no other robot will be near.

The aim is the least expected time from the nearest robot to the next pickup. This is a k-median
problem, which each turn improves by moving a few robots, one at a time.
"""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.model.layout import Cell, Indexes
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, NEVER
from mapd_coordinator.planning.policies.budget import tables_in_a_budget
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.travel_times import outsets_on

_SAMPLE = 320
_REMEMBERED = 1000
_FAR = 1000
_OPTIONS = 60
_PRIOR_PICKUPS = 3.0
_COST_OF_A_MOVE = 0.01
"""Steps that the next pickup must come nearer, on average, for each step that a robot drives."""
_CORNERS_A_START = 4
"""Setting off costs as much as this many corners, so that real robots do not shuffle about."""


class Waiting:
    """Learns where pickups are from the tasks that it has seen."""

    def __init__(self) -> None:
        self._pickups: deque[Cell] = deque(maxlen=_REMEMBERED)
        self._seen: set[str] = set()
        self._turn = 0
        self._with_tables: set[Cell] = set()
        self._roads_version = 0

    def observe(self, state: PlanningState) -> None:
        new = (state.records[name].task for name in sorted(state.records.keys() - self._seen))
        self._pickups.extend(task.pickup for task in new if not task.pods)
        self._seen = set(state.records)

    def move(self, tentative: TentativePlan, idle: list[Robot], count: int) -> None:
        """Give `count` of the idle robots, in turn, the stay that shortens the next pickup most."""
        state = tentative.state
        task_cells = np.flatnonzero(state.floor.task_cells)
        if not (idle and len(task_cells)):
            return
        # Until pickups have been seen, every task cell is as likely as any other.
        prior = task_cells[:: -(-len(task_cells) // _SAMPLE)]
        seen = np.bincount(np.array(self._pickups, int), minlength=len(state.claims.ends))
        if len(prior) < len(task_cells):
            likely = np.unique(
                np.concatenate((prior[::2], np.array(self._pickups, int)[-_SAMPLE // 2 :]))
            )
        else:
            likely = prior
        if not self._has_tables(state, likely):
            return
        chances = (seen[likely] + _PRIOR_PICKUPS).astype(np.float32)
        chances /= chances.sum()

        numbers = [n for n in sorted(state.by_number) if state.availability.steps[n] < NEVER]
        places, waits = [], []
        for number in numbers:
            route, record, _ = tentative.plan_of(state.by_number[number])
            last = route.actions[-1].sequence if record and route.actions else route.last
            places.append(route.cell_at(last))
            waits.append(max(0, route.step_at(last) - state.now) if record else 0)
        between = partial(_steps_between, state)
        reach = between(places, likely) + np.array(waits, np.float32)[:, None]

        stays = quiet_stays(state)
        for _ in range(min(count, len(idle))):
            self._turn += 1
            robot = idle[self._turn % len(idle)]
            if robot.pace.is_kinematic and robot.reached < robot.route.last:
                continue
            row = numbers.index(robot.number)
            own, reach[row] = reach[row].copy(), _FAR
            others = reach.min(axis=0)
            reach[row] = own
            options = np.flatnonzero(stays & (tentative.ends < 0))
            way = between([robot.anchor], options, FOREVER)[0]
            nearest = np.argsort(way, kind="stable")[:_OPTIONS]
            options, way = options[nearest], way[nearest]
            if not len(options):
                return
            theirs = between(options, likely).astype(np.float32)
            way = way + _CORNERS_A_START * robot.pace.corner / TICKS
            expected = np.minimum(theirs, others) @ chances + _COST_OF_A_MOVE * way
            best = int(expected.argmin())
            if expected[best] < np.minimum(own, others) @ chances:
                goal = np.zeros(len(stays), bool)
                goal[options[best]] = True
                if tentative.replan(robot, None, goal):
                    reach[row] = theirs[best]

    def _has_tables(self, state: PlanningState, cells: Indexes) -> bool:
        """Make the tables of travel times to these cells, on a large floor over some turns."""
        if not state.usual_pace.is_kinematic:
            return True
        if self._roads_version != state.roads.version and state.floor.moves.shapes is not None:
            # A closure voids a roadmap's tables, where a grid's are repaired.
            self._roads_version, self._with_tables = state.roads.version, set()
        missing, most = (
            sorted(set(cells.tolist()) - self._with_tables),
            tables_in_a_budget(state) // 2,
        )
        for cell in missing[:most]:
            state.roads.travel.time(int(not cell), cell, state.usual_pace)
        self._with_tables.update(missing[:most])
        return len(missing) <= most


def _steps_between(
    state: PlanningState, cells: Sequence[Cell] | Indexes, targets: Indexes, most: int = _FAR
) -> NDArray[np.float64]:
    ticks = state.roads.travel.between(outsets_on(cells, state.usual_pace), targets, 0)
    return np.minimum(ticks / TICKS, most)
