"""Token Passing (Ma et al. 2017), and coTP's two additions to it (Shimokawa and Matsui)."""

from collections.abc import Collection, Iterable

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Leg
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.search.tentative_plan import (
    Proposal,
    TentativePlan,
    find_leg,
    quiet_stays,
)
from mapd_coordinator.planning.state.planning_state import PlanningState

_PAIRS_AT_ONCE = 4000
_MOST_SEARCHES = 100
_ALL = slice(None)


class TokenPassing:
    """With both options this is coTP, and with neither TP."""

    def __init__(self, *, stay_reservation: bool, allocation_rule: bool) -> None:
        self._stay_reservation = stay_reservation
        self._allocation_rule = allocation_rule
        self._woken: tuple[object, Ints, Mask] | None = None
        """What `next_robot` found, for `plan` to reuse where both have the same state."""

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        if state.stranded and (stranded := state.stranded.difference(done, absent)):
            return state.by_number[min(stranded)]
        if not state.queue:
            return None
        numbers = sorted(state.free.difference(done, absent))
        if first:
            numbers.sort(key=first.__gt__)
        rows: Indexes | slice = _ALL
        if self._allocation_rule and len(numbers) * len(state.queue) > _PAIRS_AT_ONCE:
            # In a large fleet few of the tasks have one of these robots as their soonest.
            cells, steps, pickups = (
                state.free_cells[numbers],
                state.free_steps[numbers],
                state.queue.pickups,
            )
            theirs = state.roads.distances.earliest(cells, steps, state.now)
            rows = (theirs[pickups] <= state.soonest()[pickups]).nonzero()[0]
        chunk = max(1, _PAIRS_AT_ONCE // max(1, len(state.queue.pickups[rows])))
        for start in range(0, len(numbers), chunk):
            some = np.array(numbers[start : start + chunk])
            distance, eligible = self._eligible(state, some, rows)
            wants = eligible.any(axis=1)
            wants |= state.queue.later_stops_at[state.free_cells[some]] > 0
            if wants[index := wants.argmax()]:
                robot = state.by_number[numbers[start + index]]
                if rows is _ALL:
                    self._woken = _moment(state, robot), distance[index], eligible[index]
                return robot
        return None

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        if robot.task:
            if proposals := _force_way(state, robot, state.records[robot.task]):
                return proposals
        elif robot.number in state.free:
            nearest = None
            for _, record in zip(
                range(_MOST_SEARCHES), self._candidates(state, robot), strict=False
            ):
                if leg := self._carry(state, robot, record):
                    return [
                        Proposal(robot.name, robot.revision, robot.released, record.task.id, leg)
                    ]
                nearest = nearest or record
            # A closed aisle can leave robots that stay, safely so far, on the only way round.
            if nearest and state.roads.obstacles and (way := _force_way(state, robot, nearest)):
                return way
        return self._evacuate(state, robot)

    def _eligible(
        self, state: PlanningState, numbers: Indexes, rows: Indexes | slice = _ALL
    ) -> tuple[Ints, Mask]:
        """For these robots and each open task: the way to its pickup, and whether to try it."""
        pickups, deliveries, roads = (
            state.queue.pickups[rows],
            state.queue.deliveries[rows],
            state.roads,
        )
        distance = roads.distances.between(state.free_cells[numbers], pickups)
        if self._allocation_rule:
            # Leave a task to a robot that can finish its route and still arrive first.
            waits = np.maximum(state.free_steps[numbers] - state.now, 0)
            eligible = distance + waits[:, None] <= state.soonest()[pickups]
        else:
            eligible = distance < FOREVER
        # Neither end of the task may be where another robot's route ends.
        for cells in (pickups, deliveries):
            ending = state.ends[cells]
            eligible &= (ending == numbers[:, None]) | (ending < 0)
        if roads.obstacles:
            eligible &= (distance < FOREVER) & roads.joins(pickups, deliveries)
        return distance, eligible

    def _candidates(self, state: PlanningState, robot: Robot) -> Iterable[TaskRecord]:
        """The tasks to try: highest rank, then nearest pickup, then oldest."""
        queue = state.queue
        if self._woken and self._woken[0] == _moment(state, robot):
            _, distance, eligible = self._woken
        else:
            (distance,), (eligible,) = self._eligible(state, np.array([robot.number]))
        rows = eligible.nonzero()[0]
        if len(rows) > 1:
            ranks = queue.ranks(state.now, state.ageing)[rows]
            rows = rows[np.lexsort((queue.numbers[rows], distance[rows], -ranks))]
        return map(queue.records.__getitem__, rows)

    def _carry(self, state: PlanningState, robot: Robot, record: TaskRecord) -> Leg | None:
        delivery = record.task.delivery
        stays = None
        if not state.roads.stays[delivery] or _others_queue_for(state, record, delivery):
            stays = quiet_stays(state)
        kept = robot.route.between(robot.released, robot.released)
        leg = find_leg(state, robot, kept, record.task.stops, stays, not self._stay_reservation)
        if leg is None and stays is not None:
            return find_leg(state, robot, kept, record.task.stops, state.roads.stays)
        return leg

    def _evacuate(
        self, state: PlanningState, robot: Robot, blocks_pickup: bool = False
    ) -> list[Proposal]:
        """Stay if that is in nobody's way, else go to the nearest parking that allows a stay."""
        end = robot.route.cells[-1]
        settled = state.roads.stays[end] and not (robot.leaving and not state.floor.parking[end])
        if settled and (robot.task or not (blocks_pickup or state.queue.later_stops_at[end])):
            return []
        stranded, quiet = robot.number in state.stranded, quiet_stays(state)
        kept = robot.route.between(robot.released, robot.released)
        for stays in (quiet & state.floor.parking, quiet, state.roads.stays):
            if leg := find_leg(state, robot, kept, (), stays):
                if not leg.cells and robot.released == robot.route.last:
                    break
                return [
                    Proposal(robot.name, robot.revision, robot.released, robot.task, leg, stranded)
                ]
        return []


def _moment(state: PlanningState, robot: Robot) -> object:
    return state, state.changes, state.now, robot.number


def _others_queue_for(state: PlanningState, record: TaskRecord, cell: Cell) -> bool:
    """Whether a delivery cell is a shared station, which a robot must not end its route on."""
    queue = state.queue
    others = queue.pickups_at[cell] + queue.later_stops_at[cell] - 1 - (record.task.pickup == cell)
    return bool(others > 0) and (
        cell in state.floor.warehouse.station_cells or queue.is_hot_spot(cell)
    )


def _force_way(state: PlanningState, robot: Robot, record: TaskRecord) -> list[Proposal]:
    tentative, stays = TentativePlan(state), quiet_stays(state)
    return tentative.finish(
        tentative.replan(robot, record, stays) or tentative.force_way(robot, record, stays)
    )
