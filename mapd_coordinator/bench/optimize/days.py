"""Days of orders to simulate: the real times of arrival, each with an order drawn from a half."""

import random
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.task import Stop, Task

_FEWEST_ORDERS, _LONGEST_DAY = 10, 400


class Order(NamedTuple):
    task: Task
    stations: tuple[str, ...]
    """For each stop, the station that it moves with, or nothing."""

    def stops(self, stations: Mapping[str, Cell]) -> tuple[Stop, ...]:
        pairs = zip(self.task.stops, self.stations, strict=True)
        return tuple(Stop(stations.get(name, stop.cell), stop.dwell) for stop, name in pairs)


class Days(NamedTuple):
    orders: list[Order]
    releases: list[int]

    def tasks(self, seed: int, stations: Mapping[str, Cell]) -> tuple[Task, ...]:
        """Of a long list, a stretch. Predecessors and deadlines do not carry over."""
        chance = random.Random(f"day {seed}")
        first = chance.randint(0, max(0, len(self.releases) - _LONGEST_DAY))
        releases = self.releases[first : first + _LONGEST_DAY]
        # Every order comes before any comes twice, so that a day has the mix of its half.
        rounds = range(1 + len(releases) // len(self.orders))
        drawn = [each for _ in rounds for each in chance.sample(self.orders, len(self.orders))]
        return tuple(
            replace(
                order.task,
                id=str(number),
                release=release - releases[0],
                stops=order.stops(stations),
                after=(),
                deadline=None,
            )
            for number, (release, order) in enumerate(zip(releases, drawn, strict=False))
        )


def halves(scenario: Scenario, seed: int) -> tuple[Days, Days]:
    """One to optimise for, and one to judge the result by. They share no order."""
    if len(scenario.tasks) < _FEWEST_ORDERS:
        raise InputError(
            f"optimize needs {_FEWEST_ORDERS} orders or more, not {len(scenario.tasks)}"
        )
    orders = [Order(t, t.stations or ("",) * len(t.stops)) for t in scenario.tasks]
    random.Random(f"halves {seed}").shuffle(orders)
    releases = sorted(task.release for task in scenario.tasks)
    return Days(orders[::2], releases), Days(orders[1::2], releases)
