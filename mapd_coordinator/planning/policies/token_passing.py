"""Token Passing (Ma et al. 2017), and coTP's two additions to it (Shimokawa and Matsui)."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Indexes, Ints, Mask
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Leg, Proposal, Route
from mapd_coordinator.model.task import Task, TaskRecord
from mapd_coordinator.planning.policies import endpoints
from mapd_coordinator.planning.policies.allocation_rule import Rivals, rivals_time
from mapd_coordinator.planning.policies.eligibility import may_take
from mapd_coordinator.planning.policies.making_way import plan_errand, plan_parking, plan_task
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, find_leg, quiet_stays
from mapd_coordinator.planning.state.planning_state import ALL, PlanningState
from mapd_coordinator.planning.state.stops import extend
from mapd_coordinator.planning.state.task_queue import first_of

_PAIRS_AT_ONCE = 4000
_MOST_SEARCHES = 100
_LONG_QUEUE, _SHORTLIST = 600, 24


class _Options(NamedTuple):
    """For some robots and open tasks: the ticks to the pickup, and whether to try the task."""

    time: Ints
    eligible: Mask


class TokenPassing:
    """With stay reservation and an allocation rule's `rivals` this is coTP; with neither, TP."""

    def __init__(self, *, stay_reservation: bool, rivals: Rivals | None) -> None:
        self._stay_reservation, self._rivals = stay_reservation, rivals
        self._woken: tuple[object, _Options] | None = None
        """What `next_robot` found, for `plan` to reuse where both have the same state."""
        self._shortlisted: tuple[object, list[TaskRecord]] = None, []

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        robots, queue = state.availability, state.queue
        if robots.stranded and (stranded := robots.stranded.difference(done, absent)):
            return state.by_number[min(stranded)]
        if not queue:
            return None
        numbers = sorted(robots.free.difference(done, absent))
        numbers = [n for n in numbers if n >= first] + [n for n in numbers if n < first]
        if numbers and self._shortlist(state, robot := state.by_number[numbers[0]]):
            return robot
        rows: Indexes | slice = ALL
        if self._rivals and len(numbers) * len(queue) > _PAIRS_AT_ONCE:
            # In a large fleet few of the tasks have one of these robots as their soonest.
            theirs = state.roads.travel.earliest(robots.outsets[numbers], state.now)
            rows = (theirs[queue.pickups] <= rivals_time(state, self._rivals, ALL)).nonzero()[0]
        chunk = max(1, _PAIRS_AT_ONCE // max(1, len(queue.pickups[rows])))
        for start in range(0, len(numbers), chunk):
            some = np.array(numbers[start : start + chunk])
            time, eligible = self._options(state, some, rows)
            wants = eligible.any(axis=1)
            wants |= queue.later_stops_at[robots.cells[some]] > 0
            if wants[index := wants.argmax()]:
                robot = state.by_number[numbers[start + index]]
                if rows is ALL:
                    self._woken = _moment(state, robot), _Options(time[index], eligible[index])
                return robot
        return None

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        if robot.task:
            if proposals := _force_way(state, robot, state.records[robot.task]):
                return proposals
        elif robot.errand:
            tentative = TentativePlan(state)
            if proposals := tentative.finish(plan_errand(tentative, robot)):
                return proposals
        elif robot.number in state.availability.free:
            tried = []
            for record in self._to_try(state, robot):
                if proposals := self._take(state, robot, record):
                    return proposals
                tried.append(record)
            # Closed cells can leave robots that stay, safely so far, on the only way round.
            if tried and state.is_tight and (proposals := self._take_by_force(state, robot, tried)):
                return proposals
        return self._evacuate(state, robot)

    def _options(
        self,
        state: PlanningState,
        numbers: Indexes,
        rows: Indexes | slice = ALL,
        outsets: Indexes | None = None,
    ) -> _Options:
        """By default, the robots set off from where they become free."""
        roads, pickups = state.roads, state.queue.pickups[rows]
        outsets = state.availability.outsets[numbers] if outsets is None else outsets
        time = roads.travel.between(outsets, pickups, state.now)
        eligible = time < FOREVER
        if self._rivals and len(pickups):
            # Leave a task to a robot that can finish its route and still arrive first.
            eligible &= time <= rivals_time(state, self._rivals, rows)
        # Neither end of the task may be locked by another robot's route.
        for holders in endpoints.holders(state, rows):
            eligible &= (holders == numbers[:, None]) | (holders < 0)
        if roads.obstacles:
            eligible &= state.queue.possible(roads)[rows]
        if state.queue.named or state.with_battery:
            for index, number in enumerate(numbers.tolist()):
                eligible[index] &= may_take(state, state.by_number[number], time[index], rows)
        return _Options(time, eligible)

    def _to_try(self, state: PlanningState, robot: Robot) -> Iterator[TaskRecord]:
        yield from (first := self._shortlist(state, robot))
        yield from islice(_some_of(self._candidates(state, robot), state.now), len(first), None)

    def _shortlist(self, state: PlanningState, robot: Robot) -> list[TaskRecord]:
        """Of a long queue, the first few of `_candidates`, found without weighing them all."""
        queue, number = state.queue, np.array([robot.number])
        if len(queue) < _LONG_QUEUE:
            return []
        if self._shortlisted[0] != (moment := _moment(state, robot)):
            times = state.roads.travel.earliest(state.availability.outsets[number], state.now)
            rows = queue.of_the_highest_rank(state.now, state.ageing)
            if isinstance(rows, slice):
                rows = np.flatnonzero((times <= _reach(times, queue.pickups_at))[queue.pickups])
            keys = (times[queue.pickups[rows]].astype(np.int64) << 32) + queue.numbers[rows]
            rows = rows[first_of(keys, _SHORTLIST)]
            (eligible,) = self._options(state, number, rows).eligible
            self._shortlisted = moment, [queue.records[row] for row in rows[eligible].tolist()]
        return self._shortlisted[1]

    def _candidates(self, state: PlanningState, robot: Robot) -> Sequence[TaskRecord]:
        """The tasks to try: highest rank, then the pickup reached soonest, then oldest."""
        queue = state.queue
        if self._woken and self._woken[0] == _moment(state, robot):
            time, eligible = self._woken[1]
        else:
            (time,), (eligible,) = self._options(state, np.array([robot.number]))
        rows = eligible.nonzero()[0]
        if len(rows) > 1:
            ranks = queue.ranks(state.now, state.ageing, rows)
            rows = rows[np.lexsort((queue.numbers[rows], time[rows], -ranks))]
        return [queue.records[row] for row in rows.tolist()]

    def _take(self, state: PlanningState, robot: Robot, record: TaskRecord) -> list[Proposal]:
        if shared := endpoints.shared_with_others(state, robot, record.task):
            return _take_turns(state, robot, record, shared)
        kept = robot.route.between(robot.released, robot.released)
        leg = self._carry(state, robot, kept, record.task)
        if leg and (
            not robot.battery or state.battery_lasts(robot, extend(robot, kept, record, leg))
        ):
            return [Proposal(robot.name, robot.revision, robot.released, record.task.id, leg)]
        return []

    def _carry(self, state: PlanningState, robot: Robot, kept: Route, task: Task) -> Leg | None:
        if endpoints.may_stay_on_delivery(state, task):
            leg = find_leg(state, robot, kept, task.stops, None, not self._stay_reservation)
            # A stay that other routes keep crossing must not hold up a task of a higher rank.
            if leg or not endpoints.outranks_others(state, task):
                return leg
        leg = find_leg(state, robot, kept, task.stops, quiet_stays(state))
        return leg or find_leg(state, robot, kept, task.stops, state.roads.stays)

    def _evacuate(
        self, state: PlanningState, robot: Robot, blocks_pickup: bool = False
    ) -> list[Proposal]:
        """Stay if that is in nobody's way, else go to the nearest parking that allows a stay."""
        end = robot.route.cells[-1]
        settled = (
            state.floor.resting[end]
            and state.roads.open[end]
            and not (robot.leaving and not state.floor.parking[end])
        )
        if settled and (
            robot.task or robot.errand or not (blocks_pickup or state.queue.later_stops_at[end])
        ):
            return []
        stranded, quiet = robot.number in state.availability.stranded, quiet_stays(state)
        kept = robot.route.between(robot.released, robot.released)
        for stays in (quiet & state.floor.parking, quiet, state.roads.stays):
            if leg := find_leg(state, robot, kept, (), stays):
                if not leg.cells and robot.released == robot.route.last:
                    break
                return [
                    Proposal(robot.name, robot.revision, robot.released, robot.task, leg, stranded)
                ]
        if settled:
            return self._make_room(state, robot)
        tentative = TentativePlan(state)
        return tentative.finish(plan_parking(tentative, robot))

    def _make_room(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        """Plan a task that delivers to the robot's cell, when the robot has nowhere else to stay.

        No task is assigned while another route ends on its delivery, so it would wait for ever.
        """
        if not state.is_tight:
            return []
        cell, queue = robot.route.cells[-1], state.queue
        rows = np.flatnonzero((queue.deliveries == cell) & queue.possible(state.roads))
        locked = [queue.records[row] for row in rows[queue.numbers[rows].argsort()].tolist()]
        return self._take_by_force(state, robot, locked) if locked else []

    def _take_by_force(
        self, state: PlanningState, robot: Robot, records: Sequence[TaskRecord]
    ) -> list[Proposal]:
        """Plan one of `records`, which no robot can do unless other robots move out of its way.

        Each turn makes two attempts: this robot with the first task, and one more pair of a free
        robot and a task. That pair changes with every step, because the robot that would usually
        get a task may be unable to pass another robot.
        """
        free = [state.by_number[number] for number in sorted(state.availability.free)]
        turn, other = divmod(state.now, max(1, len(free)))
        tries = (robot, records[0]), (free[other] if free else robot, records[turn % len(records)])
        for each, record in dict.fromkeys(tries):
            if self._accepts(state, each, record) and (way := _force_way(state, each, record)):
                return way
        return []

    def _accepts(self, state: PlanningState, robot: Robot, record: TaskRecord) -> bool:
        """Whether a robot may be given a task that need not be among its `_candidates`."""
        return record.task.robot in ("", robot.name) and robot.number in state.availability.free


def _reach(times: Ints, counts: Ints) -> int:
    """The time within which there are enough pickups for a shortlist."""
    cells = np.flatnonzero(counts)
    cells = cells[first_of(times[cells], _SHORTLIST)]
    enough = int(np.searchsorted(counts[cells].cumsum(), _SHORTLIST))
    return int(times[cells[min(enough, len(cells) - 1)]])


def _moment(state: PlanningState, robot: Robot) -> object:
    return state, state.changes, state.now, robot.number


def _some_of(candidates: Sequence[TaskRecord], now: int) -> Iterator[TaskRecord]:
    """The best, and then as many of the rest, which take turns: none is hidden for ever."""
    yield from candidates[:_MOST_SEARCHES]
    if pages := (len(candidates) - 1) // _MOST_SEARCHES:
        start = (1 + now % pages) * _MOST_SEARCHES
        yield from candidates[start : start + _MOST_SEARCHES]


def _take_turns(
    state: PlanningState, robot: Robot, record: TaskRecord, shared: Iterable[int]
) -> list[Proposal]:
    """Serve cells on which others' routes end: before they come, or else after they have gone."""
    tentative, stays = TentativePlan(state), quiet_stays(state)
    if not tentative.replan(robot, record, stays):
        tentative.clear(list(shared), robot, stays)
        if not any(tentative.replan(robot, record, s) for s in (stays, state.roads.stays)):
            return tentative.finish(keep=False)
    return tentative.finish()


def _force_way(state: PlanningState, robot: Robot, record: TaskRecord) -> list[Proposal]:
    tentative = TentativePlan(state)
    return tentative.finish(plan_task(tentative, robot, record, quiet_stays(state)))
