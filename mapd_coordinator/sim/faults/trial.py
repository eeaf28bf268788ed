"""One seed: a minute of faults, time to recover, and the verdict."""

import hashlib
from typing import NamedTuple

from mapd_coordinator.sim.faults.mishaps import Mishaps
from mapd_coordinator.sim.faults.orders import Orders
from mapd_coordinator.sim.faults.site import Site

_FAULTY_SECONDS = 60.0
_SECONDS_TO_RECOVER = 3000.0
_ROUND_SECONDS = 8.0


class Verdict(NamedTuple):
    seed: int
    robots: int
    problems: list[str]
    min_separation: float
    digest: str
    """Of the trace. A replay of the seed gives the same."""


def run_seed(seed: int, *, faults: bool = True) -> Verdict:
    """Without `faults`, robots only run late."""
    return Trial(seed).run(faults)


class Trial:
    def __init__(self, seed: int) -> None:
        site = self.site = Site(seed)
        self._seed, self._sim, self._robots = seed, site.sim, len(site.robots.robots)
        self._orders = Orders(site)
        self._mishaps = Mishaps(site, self._orders.restart_server)

    def run(self, faults: bool) -> Verdict:
        if faults:
            self._suffer()
        self._recover()
        sim = self._sim
        run, separation = sim.conclude(), sim.robots.min_separation
        problems = self._mishaps.judge.verdict() + run.problems + self._orders.judge()
        self.site.journal.close()
        digest = hashlib.sha256(repr(run.trace).encode()).hexdigest()[:16]
        return Verdict(self._seed, self._robots, problems, separation, digest)

    def _suffer(self) -> None:
        sim, chance, network = self._sim, self.site.chance, self._sim.network
        network.loss, network.repeats, network.lateness = (chance.uniform(0, 0.2) for _ in "abc")
        while sim.time < _FAULTY_SECONDS:
            self.site.step()
            self._orders.finish_work(failures=0.05)
            if chance.random() < 0.06:
                orders = (self._orders.submit, self._orders.cancel) * 2
                chance.choice([*self._mishaps.all(chance.choice(list(sim.home))), *orders])()
                if sim.server:
                    self._orders.ask_for_reasons(sim.server)
        network.loss = network.repeats = network.lateness = 0

    def _recover(self) -> None:
        sim, next_round = self._sim, 0.0
        deadline = sim.time + _SECONDS_TO_RECOVER
        while sim.time < deadline:
            self.site.step()
            self._orders.finish_work(failures=0)
            if not (sim.server and self.site.is_quiet):
                continue
            if sim.server.finished and not self._orders.go_back_to_a_file():
                return
            if sim.time > next_round:
                next_round = sim.time + _ROUND_SECONDS
                self._orders.ask_for_reasons(sim.server)
                self._orders.cancel_the_hopeless(sim.server)
                self._mishaps.hands.tidy_up(sim.server)
