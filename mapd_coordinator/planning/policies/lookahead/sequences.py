"""Shares tasks out among robots, in order, for the least weighted sum of finishing times.

The method is large neighbourhood search. Its one move removes a *run* of consecutive tasks from
each of many robots' sequences. It prices each run at its best place in every sequence, and inserts
the runs by a minimum-cost matching, at most one run for each robot. Putting every run back where it
was is also a matching, so a move never makes the solution worse.

This is the specification of kernel/sequences.hpp, and is used where the kernel is not built.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float32]
Nodes = NDArray[np.intp]

TASKS_TO_COME = 0.3
"""A weight at the end of each sequence, for the future tasks that will have to wait for it."""
WORTH_A_CHANGE = 0.5
"""Steps that moving a run to another robot must save."""


class Problem(NamedTuple):
    """Nodes from 0 are the robots, and the tasks follow them. Times are in steps."""

    gaps: Floats
    """`gaps[a, 1 + t]` is the time from where node a ends to task t's pickup. Column 0 is zero."""
    gaps_to: Floats
    """`gaps` transposed, so that its columns can be read quickly too."""
    durations: Floats
    """For a task, the time from pickup to delivery. For a robot, the time until it is free."""
    weights: Floats
    slowness: Floats
    """For each robot, the factor by which it takes longer than the gaps and durations say."""


class Sequences:
    """A solution that can be improved. `lists` has each robot's tasks, in order, to start from."""

    def __init__(self, problem: Problem, lists: list[list[int]]) -> None:
        self._robots = robots = len(lists)
        self._gaps, self._gaps_to, self._durations, self._weights = problem[:4]
        self._slowness = problem.slowness
        self._columns = np.maximum(np.arange(len(self._durations)) - robots + 1, 0)
        # One array holds all sequences: each robot's node, followed by its tasks' nodes.
        nodes = [
            node
            for robot, tasks in enumerate(lists)
            for node in (robot, *(robots + t for t in tasks))
        ]
        self._order: Nodes = np.array(nodes)

    def lists(self) -> list[list[int]]:
        lists: list[list[int]] = []
        for node in self._order.tolist():
            if node < self._robots:
                lists.append([])
            else:
                lists[-1].append(node - self._robots)
        return lists

    def add(self, tasks: list[int]) -> None:
        batch = max(1, self._robots // 2)
        nodes = np.array(tasks, np.intp) + self._robots
        nodes = nodes[np.argsort(self._durations[nodes] / self._weights[nodes], kind="stable")]
        for start in range(0, len(nodes), batch):
            new = nodes[start : start + batch]
            self._put_back(self._order, new, np.ones(len(new), np.intp), None)

    def improve(self, draws: NDArray[np.float64], share: float, reach: float) -> None:
        """One move, on about a `share` of the robots, with runs of about `reach` tasks.

        `draws` has three rows, with a random number from 0 to 1 for each robot: whether the robot
        gives up a run, where the run starts, and how long it is.
        """
        order = self._order
        starts = (order < self._robots).nonzero()[0]
        counts = np.append(starts[1:], len(order)) - starts - 1
        chosen, where, how_many = draws
        owners = ((counts > 0) & (chosen < share)).nonzero()[0]
        if not len(owners):
            return
        counts = counts[owners]
        # What comes early in a sequence is about to happen, so it is looked at more often.
        skipped = (where[owners] ** 2 * counts).astype(np.intp)
        sizes = np.minimum(1 + (how_many[owners] ** 2 * reach).astype(np.intp), counts - skipped)
        firsts = starts[owners] + 1 + skipped
        taken = np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        kept = np.ones(len(order), bool)
        kept[taken] = False
        self._put_back(order[kept], order[taken], sizes, owners)

    def _put_back(self, rest: Nodes, runs: Nodes, sizes: Nodes, owners: Nodes | None) -> None:
        """Insert each run after some node of `rest`. `runs` holds the runs one after another."""
        gaps, columns = self._gaps, self._columns
        lasts = sizes.cumsum() - 1
        firsts = lasts - sizes + 1
        inner = self._durations[runs]
        inner[1:] += gaps[runs[:-1], columns[runs[1:]]]
        inner[firsts] = self._durations[runs[firsts]]
        run_time = np.add.reduceat(inner, firsts)[:, None]
        run_weight = np.add.reduceat(self._weights[runs], firsts)[:, None]

        is_start = rest < self._robots
        starts, robot = is_start.nonzero()[0], is_start.cumsum() - 1
        following = columns[np.concatenate((rest[1:], rest[:1]))]
        onward, durations = gaps[rest, following], self._durations[rest]
        before = (onward + durations).cumsum(dtype=float) - onward
        done_at = (before - (before - durations)[starts][robot]).astype(np.float32)
        weight = self._weights[rest].cumsum(dtype=float)
        ends = np.append(starts[1:], len(rest))
        weight_after = (weight[ends - 1][robot] - weight + TASKS_TO_COME).astype(np.float32)

        way_in = self._gaps_to.take(columns[runs[firsts]], 0).take(rest, 1)
        cost = gaps.take(runs[lasts], 0).take(following, 1)
        cost += way_in
        cost += run_time
        cost -= onward
        cost *= weight_after
        way_in += done_at
        way_in *= run_weight
        cost += way_in

        best = np.minimum.reduceat(cost, starts, axis=1) * self._slowness
        if owners is not None:
            best[np.arange(len(owners)), owners] -= WORTH_A_CHANGE
        robots = linear_sum_assignment(best)[1]
        bounds = zip(starts[robots].tolist(), ends[robots].tolist(), strict=True)
        places = [
            start + row[start:end].argmin() for row, (start, end) in zip(cost, bounds, strict=True)
        ]
        keys = np.concatenate((np.arange(len(rest)), np.repeat(places, sizes)))
        self._order = np.concatenate((rest, runs))[keys.argsort(kind="stable")]
