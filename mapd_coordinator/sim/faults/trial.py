"""One seed: a minute of faults, time to recover, and the verdict.

Some trials then stand idle for long, lose their server, and go through a shorter second round.
"""

import hashlib
from typing import NamedTuple

from mapd_coordinator.sim.faults.mishaps import Mishaps
from mapd_coordinator.sim.faults.orders import Orders
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.work import Work
from mapd_coordinator.sim.run import undisturbed_by_the_collector

_FAULTY_SECONDS = 60.0
_SECONDS_TO_RECOVER = 3000.0
_ROUND_SECONDS = 8.0
_OLD_FLEETS, _IDLE_SPELLS = 0.1, 0.2
"""Shares of the trials."""
_PAIRS = 0.3
"""The share of the mishaps that a second one follows at once."""
_OLD_CLOCKS = (100_000_000, 2**31, 2**32)
"""Steps at which a count could overflow. An old fleet's clock starts just short of one."""


class Verdict(NamedTuple):
    seed: int
    robots: int
    problems: list[str]
    min_separation: float
    digest: str
    """Of the trace. A replay of the seed gives the same."""


def run_seed(seed: int, *, faults: bool = True) -> Verdict:
    """Without `faults`, robots only run late."""
    with undisturbed_by_the_collector():
        return Trial(seed).run(faults)


class Trial:
    def __init__(self, seed: int) -> None:
        site = self.site = Site(seed)
        self._seed, self._sim, self._robots = seed, site.sim, len(site.robots.robots)
        if site.chance.random() < _OLD_FLEETS:
            site.age(site.chance.choice(_OLD_CLOCKS) - 30)
        self._work = Work(site)
        self._orders = Orders(site, self._work)
        self._mishaps = Mishaps(site, self._work, self._orders.restart_server)

    def run(self, faults: bool) -> Verdict:
        if faults:
            self._suffer(_FAULTY_SECONDS)
        self._recover()
        if faults and self.site.chance.random() < _IDLE_SPELLS:
            self._stand_idle_and_crash()
            self._suffer(_FAULTY_SECONDS / 3)
            self._recover()
        sim = self._sim
        run, separation = sim.conclude(), sim.robots.min_separation
        problems = self._orders.judge() + self._mishaps.verdict() + run.problems
        self.site.journal.close()
        digest = hashlib.sha256(repr(run.trace).encode()).hexdigest()[:16]
        return Verdict(self._seed, self._robots, problems, separation, digest)

    def _suffer(self, seconds: float) -> None:
        sim, chance, network, work = self._sim, self.site.chance, self._sim.network, self._work
        network.loss, network.repeats, network.lateness = (chance.uniform(0, 0.2) for _ in "abc")
        work.failures, work.lateness, end = 0.05, 0.15, sim.time + seconds
        while sim.time < end:
            self._mishaps.step()
            if chance.random() < 0.06:
                self._strike(chance.choice(list(sim.home)))
        network.loss = network.repeats = network.lateness = work.failures = work.lateness = 0

    def _strike(self, name: str) -> None:
        """The second of a pair befalls the same robot. Half of them restart the server."""
        chance, mishaps, orders = self.site.chance, self._mishaps, self._orders
        choices = [*mishaps.all(name), *(orders.submit, orders.cancel) * 2, orders.add_rows]
        chance.choice(choices)()
        if chance.random() < _PAIRS:
            restarts = [mishaps.outages.crash, mishaps.edit_the_floor]
            self.site.later(chance.choice(chance.choice((choices, restarts))), 4)
        if self._sim.server:
            orders.ask_for_reasons(self._sim.server)

    def _stand_idle_and_crash(self) -> None:
        end = self._sim.time + self.site.chance.uniform(100, 1000)
        while self._sim.time < end:
            self._mishaps.step(rest=2.0)
        self._mishaps.outages.crash()
        self._orders.submit()

    def _recover(self) -> None:
        sim, next_round = self._sim, 0.0
        deadline = sim.time + _SECONDS_TO_RECOVER
        while sim.time < deadline:
            self._mishaps.step()
            if not (sim.server and self.site.is_quiet):
                continue
            if sim.server.finished and not self._orders.go_back_to_a_file():
                return
            if sim.time > next_round:
                next_round = sim.time + _ROUND_SECONDS
                self._orders.ask_for_reasons(sim.server)
                self._orders.cancel_the_hopeless(sim.server)
                self._mishaps.hands.tidy_up(sim.server)
