"""Rounds of a race between placements, and then a test of the winner on other orders."""

import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count
from statistics import fmean
from typing import NamedTuple

from tqdm import tqdm

from mapd_coordinator.bench.optimize.days import halves
from mapd_coordinator.bench.optimize.judge import Judge, Outcome, Simulation
from mapd_coordinator.bench.optimize.proposals import Proposals
from mapd_coordinator.bench.optimize.site import Placement, Site
from mapd_coordinator.bench.runner import cores, half_width, workers
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.model.errors import RunError
from mapd_coordinator.model.layout import CHARGER
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.warehouse import Warehouse

_HEATS = ((10, 1), (4, 3), (2, 8))
"""So many challengers run on so many days. The last heat has the holder too."""
_RUNS_A_ROUND = 10 + 4 * 2 + 2 * 5
_TEST_DAYS, _FEWEST_TEST_DAYS, _TEST_SHARE = 20, 4, 0.2
_FIRST_TEST_DAY = 1000
_PATIENCE = 12
"""Rounds with no gain, after which it stops."""


class Plan(NamedTuple):
    movable: tuple[str, ...]
    policy: str
    real: RealMotion | None
    has_batteries: bool
    budget: float
    """Seconds of wall time."""
    rounds: int | None
    """If given, in place of the budget, so that the result repeats."""
    seed: int
    jobs: int | None


class Verdict(NamedTuple):
    best: Warehouse
    before: list[Outcome]
    after: list[Outcome]
    """On the same days, of orders that the search did not see."""
    runs: int

    @property
    def gain(self) -> tuple[float, float]:
        """The share of the service time saved, and half the width of its 95% interval."""
        old = fmean(day.mean for day in self.before) or 1.0
        saved = [
            (a.mean - min(b.mean, 2 * old)) / old
            for a, b in zip(self.before, self.after, strict=True)
        ]
        return fmean(saved), half_width(saved)

    @property
    def is_better(self) -> bool:
        return self.gain[0] > self.gain[1] and not any(day.problem for day in self.after)


def optimize(scenario: Scenario, plan: Plan) -> Verdict:
    started, robots = time.monotonic(), len(scenario.starts)
    seen, unseen = halves(scenario, plan.seed)
    fixed = {
        stop.cell
        for order in (*seen.orders, *unseen.orders)
        for stop, name in zip(order.task.stops, order.stations, strict=True)
        if name not in plan.movable
    }
    assert isinstance(scenario.warehouse, Warehouse)
    site = Site(scenario.warehouse, plan.movable, fixed)
    simulation = Simulation(seen, robots, plan.policy, plan.real)
    shape = "{l_bar}{bar}| {elapsed}{postfix}"
    with (
        workers(cores(plan.jobs)) as each,
        tqdm(total=plan.rounds or plan.budget, bar_format=shape, leave=False, mininterval=1) as bar,
    ):

        def show() -> None:
            done = race.rounds if plan.rounds else time.monotonic() - started
            bar.update(min(done, bar.total) - bar.n)

        judge, tester = (
            Judge(site, replace(simulation, days=d), each, show) for d in (seen, unseen)
        )
        race = _Race(site, judge, Proposals(site, seen, robots, plan.seed), plan.has_batteries)
        _check(judge.outcomes([site.original], range(2))[0])

        def test_days() -> int:
            fit = _TEST_DAYS if plan.rounds else _TEST_SHARE * plan.budget / 2 / judge.seconds_a_run
            return max(_FEWEST_TEST_DAYS, min(_TEST_DAYS, int(fit)))

        for _ in range(plan.rounds) if plan.rounds else count():
            left = plan.budget - (time.monotonic() - started)
            room = _RUNS_A_ROUND if plan.rounds else left / judge.seconds_a_run - 2 * test_days()
            if race.rounds and (room < _RUNS_A_ROUND or race.idle_rounds >= _PATIENCE):
                break
            race.run_round(hurried=room < _RUNS_A_ROUND)
            bar.set_postfix_str(f"{race.gain():.0%} sooner so far")
        days = range(_FIRST_TEST_DAY, _FIRST_TEST_DAY + test_days())
        before, after = tester.outcomes([site.original, race.holder], days)
    _check(before)
    return Verdict(site.floor_of(race.holder), before, after, judge.runs + tester.runs)


def _check(outcomes: Iterable[Outcome]) -> None:
    for outcome in outcomes:
        if outcome.problem:
            raise RunError(f"the fleet fails on the floor as it is: {outcome.problem}")


class _Race:
    def __init__(self, site: Site, judge: Judge, proposals: Proposals, has_batteries: bool) -> None:
        self._site, self._judge, self._proposals = site, judge, proposals
        self._places_chargers = CHARGER in site.parking_marks and not has_batteries
        self.holder, self.rounds, self.idle_rounds = site.original, 0, 0

    def run_round(self, hurried: bool) -> None:
        """A hurried one has only the first heat."""
        field = self._challengers()
        for size, days in _HEATS[:1] if hurried else _HEATS:
            is_last = hurried or days == _HEATS[-1][1]
            entrants = [self.holder, *field[:size]] if is_last else field[:size]
            field = self._judge.ranked(entrants, days, self.holder)
        self.idle_rounds = self.idle_rounds + 1 if field[0] == self.holder else 0
        self.holder, self.rounds = field[0], self.rounds + 1

    def gain(self) -> float:
        (old,), (new,) = self._judge.outcomes([self._site.original, self.holder], range(1))
        return 1 - new.mean / old.mean if old.mean else 0.0

    def _challengers(self) -> list[Placement]:
        size, proposals = _HEATS[0][0], self._proposals
        ideas = chain(
            () if self.rounds else proposals.first(),
            (proposals.near(self.holder) for _ in range(5 * size)),
        )
        found: list[Placement] = []
        for idea in ideas:
            if self._places_chargers:
                idea = proposals.with_chargers_near_the_work(idea)
            if idea != self.holder and idea not in found and self._site.is_sound(idea):
                found.append(idea)
            if len(found) == size:
                break
        return found
