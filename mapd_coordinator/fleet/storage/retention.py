"""How long a journal keeps what has ended, and the pruning that a server does as it runs."""

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import Horizon, Store, Totals

DAY = 86_400.0
_EVERY_SECONDS = 600.0


def horizon(totals: Totals, days: float, repeat_days: float) -> Horizon:
    """Days are those of the fleet's clock. An id is kept for at least as long as its task."""
    steps = (each * DAY / totals.step_seconds for each in (days, repeat_days))
    history, ids = (max(-1.0, totals.clock - each) for each in steps)
    return Horizon(history, min(history, ids))


class Retention:
    def __init__(self, store: Store, totals: Totals, settings: Settings) -> None:
        self._store, self._totals, self._settings = store, totals, settings
        self._due = 0.0

    def review(self) -> None:
        """Prune a little, if that is due. Call it only when all changes have been saved."""
        totals, settings = self._totals, self._settings
        if totals.clock < self._due or not settings.retention_days:
            return
        before = horizon(totals, settings.retention_days, settings.repeat_days)
        has_more = before.history > totals.upgraded_at and self._store.prune_some(before)
        self._due = totals.clock + (1 if has_more else _EVERY_SECONDS / totals.step_seconds)
