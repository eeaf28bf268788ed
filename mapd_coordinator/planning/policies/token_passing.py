"""Token Passing (Ma et al. 2017), and coTP's two additions to it (Shimokawa and Matsui)."""

from collections.abc import Collection, Iterable

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Leg
from mapd_coordinator.model.task import Job
from mapd_coordinator.model.warehouse import Cell, Indexes, Ints, Mask
from mapd_coordinator.planning.search.tentative_plan import Draft, Proposal, find_leg, quiet_stays
from mapd_coordinator.planning.state.planning_state import Board

_PAIRS_AT_ONCE = 4000
_MOST_SEARCHES = 100
_ALL = slice(None)


class TokenPassing:
    """With both options this is coTP, and with neither TP."""

    def __init__(self, *, stay_reservation: bool, allocation_rule: bool) -> None:
        self._stay_reservation = stay_reservation
        self._allocation_rule = allocation_rule
        self._woken: tuple[object, Ints, Mask] | None = None
        """What `next_robot` found, for `plan` to reuse where both have the same board."""

    def next_robot(
        self, board: Board, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        if board.stranded and (stranded := board.stranded.difference(done, absent)):
            return board.by_number[min(stranded)]
        if not board.queue:
            return None
        numbers = sorted(board.free.difference(done, absent))
        if first:
            numbers.sort(key=first.__gt__)
        rows: Indexes | slice = _ALL
        if self._allocation_rule and len(numbers) * len(board.queue) > _PAIRS_AT_ONCE:
            # In a large fleet few of the tasks have one of these robots as their soonest.
            cells, steps, pickups = (
                board.free_cells[numbers],
                board.free_steps[numbers],
                board.queue.pickups,
            )
            theirs = board.roads.distances.earliest(cells, steps, board.now)
            rows = (theirs[pickups] <= board.soonest()[pickups]).nonzero()[0]
        chunk = max(1, _PAIRS_AT_ONCE // max(1, len(board.queue.pickups[rows])))
        for start in range(0, len(numbers), chunk):
            some = np.array(numbers[start : start + chunk])
            distance, eligible = self._eligible(board, some, rows)
            wants = eligible.any(axis=1)
            wants |= board.queue.later_stops_at[board.free_cells[some]] > 0
            if wants[index := wants.argmax()]:
                robot = board.by_number[numbers[start + index]]
                if rows is _ALL:
                    self._woken = _moment(board, robot), distance[index], eligible[index]
                return robot
        return None

    def plan(self, board: Board, robot: Robot) -> list[Proposal]:
        if robot.task:
            if proposals := _force_way(board, robot, board.jobs[robot.task]):
                return proposals
        elif robot.number in board.free:
            nearest = None
            for _, job in zip(range(_MOST_SEARCHES), self._candidates(board, robot), strict=False):
                if leg := self._carry(board, robot, job):
                    return [Proposal(robot.name, robot.revision, robot.released, job.task.id, leg)]
                nearest = nearest or job
            # A closed aisle can leave robots that stay, safely so far, on the only way round.
            if nearest and board.roads.obstacles and (way := _force_way(board, robot, nearest)):
                return way
        return self._evacuate(board, robot)

    def _eligible(
        self, board: Board, numbers: Indexes, rows: Indexes | slice = _ALL
    ) -> tuple[Ints, Mask]:
        """For these robots and each open task: the way to its pickup, and whether to try it."""
        pickups, deliveries, roads = (
            board.queue.pickups[rows],
            board.queue.deliveries[rows],
            board.roads,
        )
        distance = roads.distances.between(board.free_cells[numbers], pickups)
        if self._allocation_rule:
            # Leave a task to a robot that can finish its route and still arrive first.
            waits = np.maximum(board.free_steps[numbers] - board.now, 0)
            eligible = distance + waits[:, None] <= board.soonest()[pickups]
        else:
            eligible = distance < FOREVER
        # Neither end of the task may be where another robot's route ends.
        for cells in (pickups, deliveries):
            ending = board.ends[cells]
            eligible &= (ending == numbers[:, None]) | (ending < 0)
        if roads.obstacles:
            eligible &= (distance < FOREVER) & roads.joins(pickups, deliveries)
        return distance, eligible

    def _candidates(self, board: Board, robot: Robot) -> Iterable[Job]:
        """The tasks to try: highest rank, then nearest pickup, then oldest."""
        queue = board.queue
        if self._woken and self._woken[0] == _moment(board, robot):
            _, distance, eligible = self._woken
        else:
            (distance,), (eligible,) = self._eligible(board, np.array([robot.number]))
        rows = eligible.nonzero()[0]
        if len(rows) > 1:
            ranks = queue.ranks(board.now, board.ageing)[rows]
            rows = rows[np.lexsort((queue.numbers[rows], distance[rows], -ranks))]
        return map(queue.jobs.__getitem__, rows)

    def _carry(self, board: Board, robot: Robot, job: Job) -> Leg | None:
        delivery = job.task.delivery
        stays = None
        if not board.roads.stays[delivery] or _others_queue_for(board, job, delivery):
            stays = quiet_stays(board)
        kept = robot.route.between(robot.released, robot.released)
        leg = find_leg(board, robot, kept, job.task.stops, stays, not self._stay_reservation)
        if leg is None and stays is not None:
            return find_leg(board, robot, kept, job.task.stops, board.roads.stays)
        return leg

    def _evacuate(self, board: Board, robot: Robot, blocks_pickup: bool = False) -> list[Proposal]:
        """Stay if that is in nobody's way, else go to the nearest parking that allows a stay."""
        end = robot.route.cells[-1]
        settled = board.roads.stays[end] and not (robot.leaving and not board.floor.parking[end])
        if settled and (robot.task or not (blocks_pickup or board.queue.later_stops_at[end])):
            return []
        stranded, quiet = robot.number in board.stranded, quiet_stays(board)
        kept = robot.route.between(robot.released, robot.released)
        for stays in (quiet & board.floor.parking, quiet, board.roads.stays):
            if leg := find_leg(board, robot, kept, (), stays):
                if not leg.cells and robot.released == robot.route.last:
                    break
                return [
                    Proposal(robot.name, robot.revision, robot.released, robot.task, leg, stranded)
                ]
        return []


def _moment(board: Board, robot: Robot) -> object:
    return board, board.changes, board.now, robot.number


def _others_queue_for(board: Board, job: Job, cell: Cell) -> bool:
    """Whether a delivery cell is a shared station, which a robot must not end its route on."""
    queue = board.queue
    others = queue.pickups_at[cell] + queue.later_stops_at[cell] - 1 - (job.task.pickup == cell)
    return bool(others > 0) and (
        cell in board.floor.warehouse.station_cells or queue.is_hot_spot(cell)
    )


def _force_way(board: Board, robot: Robot, job: Job) -> list[Proposal]:
    draft, stays = Draft(board), quiet_stays(board)
    return draft.finish(draft.replan(robot, job, stays) or draft.force_way(robot, job, stays))
