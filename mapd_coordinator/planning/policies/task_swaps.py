"""Token Passing with Task Swaps (Ma et al. 2017).

A free robot may also take a task whose pickup it reaches sooner than the robot that is on its way
there. The robot that loses the task then has a turn of its own. If it finds neither another task
nor a stay, the swap is undone.
"""

from collections.abc import Collection
from itertools import count
from typing import NamedTuple

import numpy as np

from mapd_coordinator.model.layout import Indexes, Ints
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal, Route
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.token_passing import TokenPassing
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan, quiet_stays
from mapd_coordinator.planning.state.planning_state import ALL, PlanningState
from mapd_coordinator.planning.state.stops import extend
from mapd_coordinator.planning.state.task_queue import rank

_MOST_SEARCHES = 40
"""The limit on route searches in one turn, for all the robots together."""


class _Fetch(NamedTuple):
    """A robot on its way to a pickup, and the step at which it is to be there."""

    robot: Robot
    record: TaskRecord
    step: int


class _Choice(NamedTuple):
    order: tuple[int, int, int]
    record: TaskRecord
    fetch: _Fetch | None


class TaskSwaps(TokenPassing):
    def __init__(self) -> None:
        super().__init__(stay_reservation=False, rivals=None)
        self._searches = count()

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        if robot := super().next_robot(state, done=done, absent=absent, first=first):
            return robot
        return _first_that_could_swap(
            state, sorted(state.availability.free.difference(done, absent))
        )

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        if robot.number in state.availability.free and _first_that_could_swap(
            state, [robot.number]
        ):
            self._searches, tentative = count(), TentativePlan(state)
            for _, _, fetch in self._choices(tentative, robot, _fetches(state)):
                if fetch is None or next(self._searches) > _MOST_SEARCHES:
                    break
                if self._swap(tentative, robot, fetch, {robot}):
                    return tentative.finish()
            tentative.finish(keep=False)
        return super().plan(state, robot)

    def _choices(
        self, tentative: TentativePlan, robot: Robot, fetches: list[_Fetch]
    ) -> list[_Choice]:
        """The tasks that the robot could take or take over, by rank, then distance, then age."""
        state, queue = tentative.state, tentative.state.queue
        outset, choices = np.array([state.outset(robot).row]), []
        (time,), (eligible,) = self._options(state, np.array([robot.number]), ALL, outset)
        rows, ranks = eligible.nonzero()[0], queue.ranks(state.now, state.ageing)
        for row in rows[np.lexsort((queue.numbers[rows], time[rows], -ranks[rows]))][
            :_MOST_SEARCHES
        ]:
            record = queue.records[row]
            choices.append(_Choice((-ranks[row], time[row], record.number), record, None))
        (time,), bound = _race(state, outset, fetches)
        for index in (time < bound).nonzero()[0]:
            record = fetches[index].record
            own = rank(record.priority, record.task.release, state.now, state.ageing)
            choices.append(_Choice((-own, time[index], record.number), record, fetches[index]))
        return sorted(choices, key=lambda choice: choice.order)

    def _swap(
        self, tentative: TentativePlan, robot: Robot, fetch: _Fetch, moved: set[Robot]
    ) -> bool:
        """Give `robot` the task of `fetch`, and find something else for the robot that loses it.

        `moved` are the robots that have changed task in this turn, and cannot lose a task again.
        """
        before = {each: tentative.plan_of(each) for each in (robot, fetch.robot)}
        tentative.lift(fetch.robot)
        if self._fetch(tentative, robot, fetch.record):
            is_sooner = _pickup_step(robot, tentative.plan_of(robot).route) < fetch.step
            if is_sooner and self._turn(tentative, fetch.robot, moved | {fetch.robot}):
                return True
        for each, plan in before.items():
            tentative.put(each, plan)
        return False

    def _turn(self, tentative: TentativePlan, robot: Robot, moved: set[Robot]) -> bool:
        """Find another task, or else a stay, for a robot that has lost its task."""
        state = tentative.state
        fetches = [fetch for fetch in _fetches(state) if fetch.robot not in moved]
        for _, record, fetch in (
            self._choices(tentative, robot, fetches) if robot.takes_tasks else ()
        ):
            if next(self._searches) > _MOST_SEARCHES:
                break
            if fetch:
                is_taken = self._swap(tentative, robot, fetch, moved)
            else:
                is_taken = self._fetch(tentative, robot, record)
            if is_taken:
                return True
        return any(
            tentative.replan(robot, None, stays, work=False)
            for stays in (quiet_stays(state), state.roads.stays)
        )

    def _fetch(self, tentative: TentativePlan, robot: Robot, record: TaskRecord) -> bool:
        state, route = tentative.state, robot.route
        kept = route.between(route.first, robot.released)
        leg = self._carry(state, robot, kept, record.task)
        if leg is None or not state.battery_lasts(robot, new := extend(robot, kept, record, leg)):
            return False
        tentative.put(robot, PlannedRoute(new, record, robot.released))
        return True


def _first_that_could_swap(state: PlanningState, numbers: list[int]) -> Robot | None:
    if not (numbers and (fetches := _fetches(state))):
        return None
    time, bound = _race(state, state.availability.outsets[numbers], fetches)
    wants = (time < bound).any(axis=1)
    return state.by_number[numbers[wants.argmax()]] if wants.any() else None


def _pickup_step(robot: Robot, route: Route) -> int:
    return next(route.step_at(a.sequence) for a in route.actions if a.sequence > robot.released)


def _fetches(state: PlanningState) -> list[_Fetch]:
    """The tasks under way that another robot may still take over."""
    return [
        _Fetch(robot, record, _pickup_step(robot, robot.route))
        for number, robot in state.by_number.items()
        if (record := state.record_of(robot))
        and not (record.task.robot or robot.is_bound_to(record))
        and robot.in_service
        and number not in state.availability.stranded
    ]


def _race(state: PlanningState, outsets: Indexes, fetches: list[_Fetch]) -> tuple[Ints, Indexes]:
    """The ticks from each outset to each pickup, and for each pickup the ticks to beat.

    A robot must win by the time of one corner, since the robot that loses has to stop and turn.
    """
    pickups = [fetch.record.task.pickup for fetch in fetches]
    steps = np.array([fetch.step for fetch in fetches], np.intp) - state.now
    time = state.roads.travel.between(outsets, np.array(pickups, np.intp), state.now)
    return time, steps * TICKS - state.usual_pace.corner
