"""Collects the server's changes, and makes them durable together."""

from mapd_coordinator.fleet.storage.store import Batch, Store, Totals
from mapd_coordinator.model.task import TaskRecord

CLOCK_SECONDS = 3.0
"""The most that the stored clock falls behind the fleet's clock, and so what a crash can lose."""


class UnitOfWork:
    """Put each change into `batch`. The totals, which hold the clock, are saved with each batch."""

    def __init__(self, store: Store, totals: Totals) -> None:
        self.store, self._totals = store, totals
        self.batch = Batch()
        self._saved_clock = totals.clock

    def find(self, task_id: str) -> TaskRecord | None:
        return self.batch.records.get(task_id) or self.store.find(task_id)

    def save(self, *, always: bool = False) -> None:
        """Store the batch. An empty batch is stored only with `always`, or for the clock's sake.

        Start times and deadlines are on the fleet's clock, so an idle fleet must store it too.
        """
        totals = self._totals
        unsaved_seconds = (totals.clock - self._saved_clock) * totals.step_seconds
        if always or self.batch or unsaved_seconds >= CLOCK_SECONDS:
            self.store.save(self.batch, totals)
            self.batch, self._saved_clock = Batch(), totals.clock
