"""The lookahead policy's view of who does what next."""

from collections import Counter

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import FOREVER
from mapd_coordinator.model.task import Job
from mapd_coordinator.planning.policies.lookahead.sequences import Floats, Sequences
from mapd_coordinator.planning.state.distances import CACHE_BYTES
from mapd_coordinator.planning.state.planning_state import Board
from mapd_coordinator.planning.state.task_queue import ranks

_MOST_TASKS = 1200
_FAR = 100_000
_RANK_FACTOR, _RANKS_TOLD_APART = 100.0, 3
_FAILURE_STEPS = 5
_MOVES, _MOST_RUNS = 20, 200
_KINDS_OF_MOVE = ((0.6, 3), (1.0, 3), (0.6, 50), (0.6, 3))
"""Share of the robots, and length of the runs: mostly short ones, and now and then whole tails."""
_MOVE_SIZE = 30_000
"""The runs times places of a move that takes about twice as long as the smallest."""


def can_be_reassigned(robot: Robot, job: Job | None) -> bool:
    return not robot.leaving and not (job and (job.served or robot.working))


class Assignment:
    """Keeps each robot's sequence from turn to turn, and goes on improving it."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._lists: dict[str, list[str]] = {}
        self._lengths: dict[str, int] = {}
        self.failures: Counter[tuple[str, str]] = Counter()
        """How often in a row no route was found for a robot and a task."""

    def next_jobs(self, board: Board) -> dict[Robot, Job | None]:
        """For each robot that is not bound to a load, the task that it should drive to now."""
        robots, cells, waits, loose = [], [], [], {}
        for number, robot in sorted(board.by_number.items()):
            if number in board.out_of_service:
                continue
            job = board.job_of(robot)
            if can_be_reassigned(robot, job):
                loose[robot] = job
                cell, step = robot.anchor, robot.route.done_at(robot.released)
            else:
                cell, step = board.free_cells.item(number), board.free_steps.item(number)
            if step < FOREVER:
                robots.append(robot)
                cells.append(cell)
                waits.append(max(0, step - board.now))
        jobs = self._pool(board, [job for job in loose.values() if job])
        if not (jobs and robots):
            return dict.fromkeys(loose)

        rows = {job.task.id: row for row, job in enumerate(jobs)}
        gaps = np.zeros((len(robots) + len(jobs), 1 + len(jobs)), np.float32)
        ends, pickups = (
            cells + [job.task.delivery for job in jobs],
            [job.task.pickup for job in jobs],
        )
        np.minimum(board.roads.distances.between(ends, pickups), _FAR, out=gaps[:, 1:])
        self.failures = Counter({key: n for key, n in self.failures.items() if key[1] in rows})
        for (name, task), count in self.failures.items():
            if (failed := board.robots.get(name)) in robots:
                gaps[robots.index(failed), 1 + rows[task]] += _FAILURE_STEPS * count
        durations = np.array(waits + [self._length(board, job) for job in jobs], np.float32)
        self._lengths = {task: self._lengths[task] for task in rows}
        weights = np.concatenate((np.zeros(len(robots), np.float32), _weights(board, jobs)))

        lists = [[rows.pop(t) for t in self._lists.get(r.name, ()) if t in rows] for r in robots]
        sequences = Sequences(gaps, durations, weights, lists)
        sequences.add(list(rows.values()))
        size = min(len(robots), len(jobs)) * len(durations)
        moves = (
            min(_MOVES, 1 + len(jobs) // 3) * 2 * _MOVE_SIZE // (_MOVE_SIZE + max(size, _MOVE_SIZE))
        )
        for move in range(max(2, moves)):
            share, reach = _KINDS_OF_MOVE[move % len(_KINDS_OF_MOVE)]
            sequences.improve(
                self._random, min(share, _MOST_RUNS / min(len(robots), len(jobs))), reach
            )
        lists = sequences.lists()
        self._lists = {
            r.name: [jobs[t].task.id for t in own] for r, own in zip(robots, lists, strict=True)
        }
        return {
            robot: jobs[own[0]] if own and gaps[row, 1 + own[0]] < _FAR else None
            for row, (robot, own) in enumerate(zip(robots, lists, strict=True))
            if robot in loose
        }

    def _pool(self, board: Board, assigned: list[Job]) -> list[Job]:
        """The tasks to share out. Of a long queue, those whose distance tables fit the cache."""
        queue, roads = board.queue, board.roads
        rows = np.argsort(queue.numbers)
        if roads.obstacles:
            possible = roads.joins(queue.pickups, queue.deliveries)
            rows = rows[(possible & (board.soonest()[queue.pickups] < FOREVER))[rows]]
        # The other tables are for loaded robots' deliveries, and for choosing where to wait.
        tables = CACHE_BYTES // 3 // (2 * len(roads.open))
        room = max(min(_MOST_TASKS, tables) - len(assigned), len(board.free), 10)
        if len(rows) > room:
            rank = queue.ranks(board.now, board.ageing)[rows]
            rows = rows[np.lexsort((board.soonest()[queue.pickups[rows]], -rank))[:room]]
        return assigned + [queue.jobs[row] for row in rows.tolist()]

    def _length(self, board: Board, job: Job) -> int:
        task = job.task
        if task.id not in self._lengths:
            self._lengths[task.id] = min(_FAR, board.roads.steps_through(task.pickup, task.stops))
        return self._lengths[task.id]


def _weights(board: Board, jobs: list[Job]) -> Floats:
    """A task of a higher rank outweighs a whole sequence of lower ones."""
    priorities, releases = np.array(
        [[j.task.priority for j in jobs], [j.task.release for j in jobs]]
    )
    each = ranks(priorities, releases, board.now, board.ageing)
    top = sorted(set(each.tolist()))[-_RANKS_TOLD_APART:]
    return np.asarray(_RANK_FACTOR ** np.searchsorted(top, each), np.float32)
