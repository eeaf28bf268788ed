"""Crashes of the server, and what each must leave in the journal."""

from collections.abc import Callable

from mapd_coordinator.fleet.storage.maintenance import contradictions
from mapd_coordinator.sim.faults.site import Site

_MOST_SECONDS_LOST = 3.0


class Outages:
    """`restart` starts the server again."""

    def __init__(self, site: Site, restart: Callable[[], None]) -> None:
        self._site, self._sim, self._restart = site, site.sim, restart
        self.problems: list[str] = []

    def crash(self) -> None:
        if server := self._sim.server:
            self._sim.server, journal = None, self._site.journal
            stored = journal.load()
            self.problems += contradictions(stored, *journal.warehouse())
            lost = (server.totals.clock - stored.totals.clock) * self._sim.step_seconds
            if lost > _MOST_SECONDS_LOST:
                self.problems.append(f"a crash sets the clock back by {lost:.0f} s")
            self._site.later(self._restart)
