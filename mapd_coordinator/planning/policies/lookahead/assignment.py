"""The lookahead policy's view of who does what next."""

from collections import Counter

import numpy as np

from mapd_coordinator.model.pace import TICKS, Pace
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Indexes
from mapd_coordinator.planning.policies.lookahead.sequences import Floats, Sequences
from mapd_coordinator.planning.state.planning_state import PlanningState
from mapd_coordinator.planning.state.task_queue import rank
from mapd_coordinator.planning.state.travel_times import CACHE_BYTES, GOING, outsets_on

_MOST_TASKS = 1200
_FAR = 100_000
_RANK_FACTOR, _RANKS_TOLD_APART = 100.0, 3
_FAILURE_STEPS = 5
_TURNS_AT_A_STOP = 0.75
_MOVES, _MOST_RUNS = 20, 200
_KINDS_OF_MOVE = ((0.6, 3), (1.0, 3), (0.6, 50), (0.6, 3))
"""Share of the robots, and length of the runs: mostly short ones, and now and then whole tails."""
_MOVE_SIZE = 30_000
"""The runs times places of a move that takes about twice as long as the smallest."""


def can_be_reassigned(robot: Robot, record: TaskRecord | None) -> bool:
    return not robot.leaving and not (record and robot.is_bound_to(record))


class Assignment:
    """Keeps each robot's sequence from turn to turn, and goes on improving it."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._lists: dict[str, list[str]] = {}
        self._lengths: dict[str, float] = {}
        self.failures: Counter[tuple[str, str]] = Counter()
        """How often in a row no route was found for a robot and a task."""

    def next_tasks(self, state: PlanningState) -> dict[Robot, TaskRecord | None]:
        """For each robot that is not bound to a load, the task that it should drive to now."""
        robots, outsets, loose = [], [], {}
        for number, robot in sorted(state.by_number.items()):
            if number in state.availability.out_of_service:
                continue
            if can_be_reassigned(robot, record := state.record_of(robot)):
                loose[robot] = record
                outsets.append(state.outset(robot).row)
            elif state.availability.steps[number] < FOREVER:
                outsets.append(state.availability.outsets[number].tolist())
            else:
                continue
            robots.append(robot)
        pace = state.usual_pace
        records = self._pool(state, [record for record in loose.values() if record])
        if not (records and robots):
            return dict.fromkeys(loose)

        rows = {record.task.id: row for row, record in enumerate(records)}
        slowness = np.array([robot.pace.slowness(pace) for robot in robots], np.float32)
        gaps, waits = _gaps(state, np.array(outsets), records, slowness)
        self.failures = Counter({key: n for key, n in self.failures.items() if key[1] in rows})
        for (name, task), count in self.failures.items():
            if (failed := state.robots.get(name)) in robots:
                gaps[robots.index(failed), 1 + rows[task]] += _FAILURE_STEPS * count
        lengths = [self._length(state, record, pace) for record in records]
        durations = np.concatenate((waits, np.array(lengths, np.float32)))
        self._lengths = {task: self._lengths[task] for task in rows}
        weights = np.concatenate((np.zeros(len(robots), np.float32), _weights(state, records)))

        lists = [[rows.pop(t) for t in self._lists.get(r.name, ()) if t in rows] for r in robots]
        sequences = Sequences(gaps, durations, weights, lists, slowness)
        sequences.add(list(rows.values()))
        size = min(len(robots), len(records)) * len(durations)
        moves = (
            min(_MOVES, 1 + len(records) // 3)
            * 2
            * _MOVE_SIZE
            // (_MOVE_SIZE + max(size, _MOVE_SIZE))
        )
        for move in range(max(2, moves)):
            share, reach = _KINDS_OF_MOVE[move % len(_KINDS_OF_MOVE)]
            sequences.improve(
                self._random, min(share, _MOST_RUNS / min(len(robots), len(records))), reach
            )
        lists = sequences.lists()
        self._lists = {
            r.name: [records[t].task.id for t in own] for r, own in zip(robots, lists, strict=True)
        }
        return {
            robot: records[own[0]] if own and gaps[row, 1 + own[0]] < _FAR else None
            for row, (robot, own) in enumerate(zip(robots, lists, strict=True))
            if robot in loose
        }

    def _pool(self, state: PlanningState, assigned: list[TaskRecord]) -> list[TaskRecord]:
        """The tasks to share out. Of a long queue, those whose travel times fit the cache."""
        queue, roads = state.queue, state.roads
        rows = np.argsort(queue.numbers)
        if roads.obstacles:
            possible = queue.possible(roads)
            rows = rows[(possible & (state.soonest()[queue.pickups] < FOREVER))[rows]]
        # The other tables are for loaded robots' deliveries, and for choosing where to wait.
        tables = CACHE_BYTES // 3 // ((4 if state.usual_pace.corner else 2) * len(roads.open))
        room = max(min(_MOST_TASKS, tables) - len(assigned), len(state.availability.free), 10)
        if len(rows) > room:
            ranks = queue.ranks(state.now, state.ageing)[rows]
            rows = rows[np.lexsort((state.soonest()[queue.pickups[rows]], -ranks))[:room]]
        return assigned + [queue.records[row] for row in rows.tolist()]

    def _length(self, state: PlanningState, record: TaskRecord, pace: Pace) -> float:
        """Steps from standing on the pickup until the load is put down."""
        task = record.task
        if task.id not in self._lengths:
            ticks = state.roads.time_through(task.pickup, task.stops, pace)
            turns = (len(task.stops) - 1) * pace.turn * _TURNS_AT_A_STOP
            self._lengths[task.id] = min(_FAR, (ticks + turns) / TICKS)
        return self._lengths[task.id]


def _gaps(
    state: PlanningState, outsets: Indexes, records: list[TaskRecord], slowness: Floats
) -> tuple[Floats, Floats]:
    """The gaps of `Sequences`, and each robot's wait, in steps at the usual pace."""
    robots, pickups = len(outsets), [record.task.pickup for record in records]
    pace = state.usual_pace
    deliveries = outsets_on([record.task.delivery for record in records], pace)
    ticks = state.roads.travel.between(np.vstack((outsets, deliveries)), pickups, state.now)
    waits = np.maximum(outsets[:, GOING] - state.now * TICKS, 0).astype(np.float32)
    gaps = np.zeros((len(ticks), 1 + len(records)), np.float32)
    gaps[:, 1:] = ticks
    gaps[:robots, 1:] = (gaps[:robots, 1:] - waits[:, None]) / slowness[:, None]
    if pace.corner:
        # A robot that finds its next load where it stands need not turn, drive and settle for it.
        drives = gaps > 0
        gaps += drives * np.float32(pace.settle)
        gaps[robots:] += drives[robots:] * np.float32(pace.turn * _TURNS_AT_A_STOP)
    gaps *= 1 / TICKS
    return np.minimum(gaps, _FAR, out=gaps), waits / slowness / TICKS


def _weights(state: PlanningState, records: list[TaskRecord]) -> Floats:
    """A task of a higher rank outweighs a whole sequence of lower ones."""
    priorities, arrivals = np.array(
        [[j.task.priority for j in records], [j.task.release for j in records]]
    )
    each = rank(priorities, arrivals, state.now, state.ageing)
    top = sorted(set(each.tolist()))[-_RANKS_TOLD_APART:]
    return np.asarray(_RANK_FACTOR ** np.searchsorted(top, each), np.float32)
