"""The kernel's sequences equal the Python ones."""

import numpy as np
import pytest

from mapd_coordinator.planning.policies.lookahead.sequences import Problem, Sequences
from mapd_coordinator.planning.search.engine import quickest


def problem(random, robots, tasks, slowness):
    def numbers(low, high, *shape):
        return random.integers(low, high, shape).astype(np.float32)

    gaps = numbers(0, 30, robots + tasks, 1 + tasks)
    gaps[:, 0] = 0
    weights = np.concatenate((np.zeros(robots, np.float32), 100 ** numbers(0, 2, tasks)))
    slowness = np.array(slowness, np.float32)
    return Problem(gaps, gaps.T.copy(), numbers(1, 40, robots + tasks), weights, slowness)


@pytest.mark.parametrize("seed", range(15))
def test_both_make_the_same_moves(seed):
    random = np.random.default_rng(seed)
    robots, tasks = random.integers(1, 9), random.integers(1, 40)
    given = problem(random, robots, tasks, random.choice([1, 1, 2], robots))
    both = [kind(given, [[] for _ in range(robots)]) for kind in (Sequences, quickest(Sequences))]
    for each in both:
        each.add(list(range(tasks)))
    for draws in random.random((30, 3, robots)):
        reach = random.choice([3, 50])
        for each in both:
            each.improve(draws, 0.7, reach)
        assert both[0].lists() == both[1].lists()
    assert sorted(task for own in both[1].lists() for task in own) == list(range(tasks))


@pytest.mark.parametrize("kind", [Sequences, quickest(Sequences)], ids=["python", "built"])
def test_a_slow_robot_gets_fewer_tasks(kind):
    sequences = kind(problem(np.random.default_rng(0), 2, 30, [1, 3]), [[], []])
    sequences.add(list(range(30)))
    quick, slow = map(len, sequences.lists())
    assert quick > 1.5 * slow > 0
