"""Simulates placements. Every one gets the same days, so that luck counts for less."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mapd_coordinator.bench.optimize.days import Days
from mapd_coordinator.bench.optimize.site import Placement, Site
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.scenario import Scenario, choose_starts
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.sim.run import run_steps

_CLEAR_LEAD = 0.007


class Outcome(NamedTuple):
    """Of one day. The times are infinite if an order was not delivered."""

    mean: float
    worst: float
    problem: str = ""


@dataclass(frozen=True)
class Simulation:
    days: Days
    robots: int
    policy: str
    real: RealMotion | None

    def __call__(self, warehouse: Warehouse, day: int) -> Outcome:
        starts = choose_starts(Floor(warehouse), self.robots, day)
        scenario = Scenario(warehouse, starts, self.days.tasks(day, warehouse.stations))
        if self.real:
            run, ending = self.real.run(scenario, self.policy), "_s"
        else:
            run, ending = run_steps(scenario, make_planner(self.policy)), ""
        if run.problems:
            return Outcome(math.inf, math.inf, run.problems[0])
        return Outcome(*(run.measures[f"service_time{name}{ending}"] for name in ("", "_max")))


class Judge:
    """It runs no day twice for a placement. `each` is a `map`, and `on_run` follows every run."""

    def __init__(
        self,
        site: Site,
        simulation: Simulation,
        each: Callable[..., Iterable[Any]],
        on_run: Callable[[], None],
    ) -> None:
        self._site, self._simulation, self._each, self._on_run = site, simulation, each, on_run
        self._known: dict[tuple[Placement, int], Outcome] = {}
        self._seconds = 0.0

    @property
    def runs(self) -> int:
        return len(self._known)

    @property
    def seconds_a_run(self) -> float:
        """Of wall time, with all cores at work."""
        return self._seconds / max(1, self.runs)

    def outcomes(self, placements: Sequence[Placement], days: range) -> list[list[Outcome]]:
        keys = dict.fromkeys((each, day) for each in placements for day in days)
        new, started = [key for key in keys if key not in self._known], time.monotonic()
        floors = {each: self._site.floor_of(each) for each, _ in new}
        results = self._each(
            self._simulation, [floors[each] for each, _ in new], [day for _, day in new]
        )
        for key, outcome in zip(new, results, strict=True):
            self._known[key] = outcome
            self._on_run()
        self._seconds += time.monotonic() - started
        return [[self._known[each, day] for day in days] for each in placements]

    def ranked(
        self, placements: Sequence[Placement], days: int, holder: Placement
    ) -> list[Placement]:
        """The soonest first. Another must beat the holder by more than luck would."""
        sums = [
            sum(day.mean for day in own) * (1 - _CLEAR_LEAD * (placement == holder))
            for placement, own in zip(
                placements, self.outcomes(placements, range(days)), strict=True
            )
        ]
        return [placements[i] for i in sorted(range(len(placements)), key=sums.__getitem__)]
