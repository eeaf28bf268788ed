"""How busy each station has been lately."""

from collections import defaultdict, deque
from typing import NamedTuple

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.layout import Cell

_SECONDS = 900.0
"""The time that is looked back over. After a restart it is shorter at first."""


class Use(NamedTuple):
    visits_an_hour: float
    share: float
    """The share of the time in which a robot worked at the station."""


class Usage:
    def __init__(self, fleet: ServerState) -> None:
        self._totals, self._since = fleet.totals, fleet.totals.clock
        self._step_seconds, self._steps = fleet.step_seconds, _SECONDS / fleet.step_seconds
        self._visits: defaultdict[Cell, deque[tuple[float, float]]] = defaultdict(deque)
        """For each visit, the clock at its end and its steps of work."""

    def note(self, cell: Cell, steps: float) -> None:
        self._recent(cell).append((self._totals.clock, steps))

    def of(self, cell: Cell, going_on: float = 0.0) -> Use:
        """`going_on` is the steps so far of a visit that has not ended."""
        visits, now = self._recent(cell), self._totals.clock
        span = max(1.0, min(self._steps, now - self._since))
        worked = sum(min(steps, end - (now - span)) for end, steps in visits) + going_on
        return Use(3600 * len(visits) / span / self._step_seconds, min(1.0, worked / span))

    def _recent(self, cell: Cell) -> deque[tuple[float, float]]:
        visits = self._visits[cell]
        while visits and visits[0][0] <= self._totals.clock - self._steps:
            visits.popleft()
        return visits
