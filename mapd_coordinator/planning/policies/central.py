"""CENTRAL (Ma et al. 2017), in which the token's holder plans for the whole fleet at every step.

The robots without a load are assigned to pickups by a minimum-cost matching. The robots whose task
has changed are then planned together by conflict-based search (CBS), or one after another if they
are too many or CBS runs out of its budget.
"""

from collections import Counter
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, Proposal
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies import whole_fleet
from mapd_coordinator.planning.policies.budget import InTurn
from mapd_coordinator.planning.policies.eligibility import can_be_reassigned
from mapd_coordinator.planning.policies.whole_fleet import FAILURE_STEPS, Failures, Wanted
from mapd_coordinator.planning.search.cbs import Effort
from mapd_coordinator.planning.search.tentative_plan import TentativePlan, Wish, quiet_stays
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.task_queue import first_of, rank

_LARGEST_GROUP = 20
_EFFORT = Effort(nodes=30, states=150_000)
_OLDEST = 300
"""The most open tasks that one matching considers, unless there are more robots than this."""
_A_RANK, _NO_MATCH = 1e8, 1e13


class Central:
    def __init__(self) -> None:
        self._rescues = InTurn()
        self._failures: Failures = Counter()

    def next_robot(
        self, state: PlanningState, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        return whole_fleet.planning_robot(state, done, absent)

    def plan(self, state: PlanningState, robot: Robot) -> list[Proposal]:
        tentative = TentativePlan(state)
        self._failures = Counter({k: n for k, n in self._failures.items() if k[1] in state.records})
        wanted = self._assign(state)
        changed = whole_fleet.changes_in(wanted)
        if changed and not _by_cbs(tentative, wanted, changed):
            whole_fleet.reassign(tentative, changed, self._failures)
        whole_fleet.rescue(tentative, self._rescues)
        return tentative.finish()

    def _assign(self, state: PlanningState) -> Wanted:
        """Match the robots without a load to tasks, for the least sum of times to the pickups."""
        robots = [
            robot
            for _, robot in sorted(state.by_number.items())
            if robot.in_service and can_be_reassigned(robot, state.record_of(robot))
        ]
        wanted: Wanted = dict.fromkeys(robots)
        if not (records := _oldest(state, robots) if robots else []):
            return wanted
        ticks = self._ticks(state, robots, records)
        columns = _with_distinct_ends(state, robots, records, ticks.min(axis=0) < FOREVER)
        ticks, records = ticks[:, columns], [records[column] for column in columns]
        levels = np.unique([-_rank(state, record) for record in records], return_inverse=True)[1]
        costs = np.where(ticks < FOREVER, ticks + _A_RANK * levels, _NO_MATCH)
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if ticks[row, column] < FOREVER:
                wanted[robots[row]] = records[column]
        return wanted

    def _ticks(
        self, state: PlanningState, robots: list[Robot], records: list[TaskRecord]
    ) -> NDArray[np.float64]:
        """The ticks from each robot to each pickup; FOREVER where it may not take the task."""
        tasks, pace = [record.task for record in records], state.usual_pace
        outsets = np.array([state.outset(robot).row for robot in robots])
        pickups = np.array([task.pickup for task in tasks])
        ticks = state.roads.travel.between(outsets, pickups, state.now).astype(float)
        owners, columns = np.array([t.robot for t in tasks]), {t.id: i for i, t in enumerate(tasks)}
        if state.with_battery:
            lengths, dwells, ends = np.array(
                [(state.ranges.length(t, pace), t.dwell, t.delivery) for t in tasks]
            ).T
        for row, robot in zip(ticks, robots, strict=True):
            allowed = (owners == "") | (owners == robot.name)
            if robot.number in state.with_battery:
                steps = row // TICKS + lengths * robot.pace.slowness(pace)
                allowed &= state.ranges.suffice(robot, steps, dwells, ends)
            if (own := columns.get(robot.task)) is not None and row[own] < FOREVER:
                # A robot keeps its task unless another robot is nearer by more than a corner.
                allowed[own], row[own] = True, row[own] - 1 - robot.pace.corner
            row[~allowed] = FOREVER
        rows = {robot.name: row for row, robot in enumerate(robots)}
        for (name, task), count in self._failures.items():
            if name in rows and task in columns:
                ticks[rows[name], columns[task]] += FAILURE_STEPS * TICKS * count
        return ticks


def _rank(state: PlanningState, record: TaskRecord) -> int:
    return rank(record.priority, record.task.release, state.now, state.ageing)


def _oldest(state: PlanningState, robots: list[Robot]) -> list[TaskRecord]:
    """The tasks that are not picked up: highest rank first, then those under way, then by age."""
    queue = state.queue
    usable = queue.possible(state.roads) if state.roads.obstacles else np.ones(len(queue), bool)
    if queue.named:
        usable &= np.any([queue.for_only(name) for name in ("", *(r.name for r in robots))], axis=0)
    rows = usable.nonzero()[0]
    keys = queue.numbers[rows] - (queue.ranks(state.now, state.ageing, rows) << 32)
    records = [record for robot in robots if (record := state.record_of(robot))]
    records += [
        queue.records[row] for row in rows[first_of(keys, max(_OLDEST, len(robots)))].tolist()
    ]
    return sorted(records, key=lambda record: -_rank(state, record))


def _with_distinct_ends(
    state: PlanningState,
    robots: list[Robot],
    records: list[TaskRecord],
    can_be_taken: NDArray[np.bool_],
) -> list[int]:
    """The indexes of tasks whose ends neither an earlier task nor a loaded robot has locked."""
    loose, stranded = set(robots), state.availability.stranded
    taken = {
        robot.route.cells[-1]
        for robot in state.robots.values()
        if robot.task and robot not in loose and robot.in_service and robot.number not in stranded
    }
    chosen = []
    for index in can_be_taken.nonzero()[0].tolist():
        task = records[index].task
        ends = {cell for cell in (task.pickup, task.delivery) if not _is_shared(state, cell)}
        if taken.isdisjoint(ends):
            taken |= ends
            chosen.append(index)
    return chosen


def _is_shared(state: PlanningState, cell: Cell) -> bool:
    """Whether so many tasks use a cell that robots take turns there, and no robot stays."""
    queue, floor = state.queue, state.floor
    return (
        floor.stations[cell]
        or queue.is_hot_spot(cell)
        or queue.is_popular(cell, floor.task_cell_count)
    )


def _by_cbs(tentative: TentativePlan, wanted: Wanted, changed: Wanted) -> bool:
    """Plan together the robots whose task changes, and idle robots on the cells of any task."""
    state, parking = tentative.state, quiet_stays(tentative.state)
    needed = [stop.cell for record in wanted.values() if record for stop in record.task.stops]
    parking[needed] = False
    in_the_way = (state.by_number.get(number) for number in tentative.ends[needed].tolist())
    group = {r: None for r in in_the_way if r in wanted and r and not wanted[r]} | changed
    wishes = []
    for robot, record in group.items():
        stays = parking.copy()
        if record and not _is_shared(state, record.task.delivery):
            stays[record.task.delivery] = state.roads.stays[record.task.delivery]
        wishes.append(Wish(robot, record, stays))
    return len(wishes) <= _LARGEST_GROUP and tentative.replan_jointly(wishes, _EFFORT)
