"""Builds the sequencing problem from the fleet's state, and reads off each robot's next task."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import cycle

import numpy as np

from mapd_coordinator.model.layout import Indexes, Mask
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER, NEVER
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.policies.budget import tables_in_a_budget
from mapd_coordinator.planning.policies.eligibility import can_be_reassigned
from mapd_coordinator.planning.policies.lookahead import backlog
from mapd_coordinator.planning.policies.lookahead.admission import Admission
from mapd_coordinator.planning.policies.lookahead.gaps import FAR, Gaps
from mapd_coordinator.planning.policies.lookahead.named_tasks import best_named_task, rank_of
from mapd_coordinator.planning.policies.lookahead.sequences import Floats, Problem, Sequences
from mapd_coordinator.planning.policies.whole_fleet import FAILURE_STEPS, Failures
from mapd_coordinator.planning.search.engine import quickest
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.task_queue import rank
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES

_MOST_TASKS = 1200
_RANK_FACTOR, _RANKS_TOLD_APART = 100.0, 3
_MOVES, _MOST_RUNS = 20, 200
_KINDS_OF_MOVE = ((0.6, 3), (1.0, 3), (0.6, 50), (0.6, 3))
"""For each kind, the share of robots that give up a run, and the most tasks in a run."""
_MOVE_SIZE = 30_000
"""A move's size is its runs times its places. This size takes twice as long as the smallest."""
_REAL_STEPS_WORK = 2_000_000
"""The total size of the moves in a step's first turn. Real robots leave time for more moves."""
_Sequences = quickest(Sequences)


class Assignment:
    """Keeps each robot's sequence from turn to turn, and goes on improving it."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._lists: dict[str, list[str]] = {}
        self._gaps: Gaps | None = None
        self._admission = Admission()
        self._step = -1
        self.has_backlog = False
        """Whether more tasks wait than the sequences hold."""
        self.failures: Failures = Counter()

    def next_tasks(self, state: PlanningState) -> dict[Robot, TaskRecord | None]:
        """For each robot that is not bound to a load, the task that it should drive to now."""
        named = {
            robot: record
            for _, robot in sorted(state.by_number.items())
            if robot.in_service
            and can_be_reassigned(robot, state.record_of(robot))
            and (record := best_named_task(state, robot))
        }
        if not named:
            return self._share_out(state, ())
        # A robot does a task that names it, unless a task for any robot has a higher rank.
        ranks = state.queue.ranks(state.now, state.ageing)[state.queue.for_only("")].tolist()
        top = max(ranks, default=-math.inf)
        bound = {
            robot
            for robot, record in named.items()
            if rank_of(state, record) >= max(top, _rank_of_its_task(state, robot))
        }
        wanted = self._share_out(state, bound)
        for robot, record in named.items():
            other = wanted.get(robot)
            if other is None or rank_of(state, other) <= rank_of(state, record):
                wanted[robot] = record
        return wanted

    def _share_out(
        self, state: PlanningState, but: Collection[Robot]
    ) -> dict[Robot, TaskRecord | None]:
        robots, outsets, loose = [], [], {}
        for number, robot in sorted(state.by_number.items()):
            if number in state.availability.out_of_service or robot in but:
                continue
            if can_be_reassigned(robot, record := state.record_of(robot)):
                loose[robot] = record
                outsets.append(state.outset(robot).row)
            elif state.availability.steps[number] < NEVER:
                outsets.append(state.availability.outsets[number].tolist())
            else:
                continue
            robots.append(robot)
        held_back = self._admission.held_back(state)
        if backlog.is_long(state):
            self.has_backlog = True
            self.failures = Counter(
                {k: n for k, n in self.failures.items() if k[1] in state.records}
            )
            return backlog.choose(state, loose, self.failures, held_back)
        assigned = [record for record in loose.values() if record and not record.task.robot]
        records = self._pool(state, assigned, held_back)
        if not (records and robots):
            return dict.fromkeys(loose)

        problem, slots = self._problem(state, robots, np.array(outsets), records)
        by_slot = {slots[record.task.id]: record for record in records}
        new = {record.task.id: slot for slot, record in by_slot.items()}
        lists = [[new.pop(t) for t in self._lists.get(r.name, ()) if t in new] for r in robots]
        sequences = _Sequences(problem, lists)
        sequences.add(list(new.values()))
        most_share = _MOST_RUNS / min(len(robots), len(records))
        draws = self._random.random((self._moves(state, len(robots), len(records)), 3, len(robots)))
        for (share, reach), some in zip(cycle(_KINDS_OF_MOVE), draws):
            sequences.improve(some, min(share, most_share), reach)
        lists = sequences.lists()
        self._lists = {
            r.name: [by_slot[t].task.id for t in own] for r, own in zip(robots, lists, strict=True)
        }
        return {
            robot: by_slot[own[0]] if own and problem.gaps[row, 1 + own[0]] < FAR else None
            for row, (robot, own) in enumerate(zip(robots, lists, strict=True))
            if robot in loose
        }

    def _problem(
        self, state: PlanningState, robots: list[Robot], outsets: Indexes, records: list[TaskRecord]
    ) -> tuple[Problem, dict[str, int]]:
        """The sequencing problem, and by id each task's slot in its arrays."""
        gaps, sizes, pace = self._gaps, (len(robots), len(records)), state.usual_pace
        if gaps is None or not gaps.holds(state, *sizes):
            gaps = self._gaps = Gaps(state, *sizes, gaps.lengths if gaps else {})
        slowness = np.array([robot.pace.slowness(pace) for robot in robots], np.float32)
        gaps.set_tasks([record.task for record in records])
        gaps.set_robots(outsets, slowness, state.now)
        self.failures = Counter({k: n for k, n in self.failures.items() if k[1] in gaps.slots})
        for (name, task), count in self.failures.items():
            if (failed := state.robots.get(name)) in robots:
                gaps.lengthen(robots.index(failed), task, FAILURE_STEPS * count)
        if state.with_battery:
            gaps.keep_within_range(state, robots, [record.task for record in records])
        weights = np.zeros_like(gaps.durations)
        weights[[len(robots) + gaps.slots[r.task.id] for r in records]] = _weights(state, records)
        problem = Problem(gaps.gaps, gaps.gaps_to, gaps.durations, weights, slowness)
        return problem, gaps.slots

    def _moves(self, state: PlanningState, robots: int, tasks: int) -> int:
        size, is_new_step = min(robots, tasks) * (robots + tasks), state.now != self._step
        moves, self._step = min(_MOVES, 1 + tasks // 3), state.now
        if state.usual_pace.is_kinematic and is_new_step:
            moves = max(moves, min(tasks // 3, _REAL_STEPS_WORK // size))
        return max(2, moves * 2 * _MOVE_SIZE // (_MOVE_SIZE + max(size, _MOVE_SIZE)))

    def _pool(
        self, state: PlanningState, assigned: list[TaskRecord], held_back: Mask
    ) -> list[TaskRecord]:
        """The tasks to share out. From a long queue, as many as have room in the cache."""
        queue, roads = state.queue, state.roads
        rows = np.argsort(queue.numbers)
        rows = rows[~held_back[rows]]
        if queue.named:
            rows = rows[queue.for_only("")[rows]]
        if roads.obstacles:
            possible = queue.possible(roads)
            rows = rows[(possible & (state.soonest()[queue.pickups] < FOREVER))[rows]]
        # The other tables are for loaded robots' deliveries, and for choosing where to wait.
        if state.usual_pace.is_kinematic:
            tables = CACHE_BYTES // 3 // (4 * len(roads.open))
            known = len(self._gaps.slots) if self._gaps else 0
            most = min(_MOST_TASKS, tables, known + tables_in_a_budget(state))
            room = max(most - len(assigned), 30)
        else:
            tables = CACHE_BYTES * 2 // 9 // (2 * len(roads.open))
            room = max(min(_MOST_TASKS, tables) - len(assigned), len(state.availability.free), 10)
        self.has_backlog = len(rows) > room
        if self.has_backlog:
            ranks = queue.ranks(state.now, state.ageing)[rows]
            rows = rows[np.lexsort((state.soonest()[queue.pickups[rows]], -ranks))[:room]]
        return assigned + [queue.records[row] for row in rows.tolist()]


def _rank_of_its_task(state: PlanningState, robot: Robot) -> float:
    record = state.record_of(robot)
    return rank_of(state, record) if record else -math.inf


def _weights(state: PlanningState, records: list[TaskRecord]) -> Floats:
    """A task of a higher rank outweighs a whole sequence of tasks of a lower rank."""
    priorities, arrivals = np.array(
        [[j.priority for j in records], [j.task.release for j in records]]
    )
    # Age is counted up to the newest arrival, not up to now. Otherwise tasks of nearly the same age
    # would gain a rank one after another, and reshuffle the sequences each time.
    each = rank(priorities, arrivals, int(arrivals.max()), state.ageing)
    top = sorted(set(each.tolist()))[-_RANKS_TOLD_APART:]
    return np.asarray(_RANK_FACTOR ** np.searchsorted(top, each), np.float32)
