"""Collects the server's changes, and makes them durable together."""

from mapd_coordinator.fleet.storage.store import Batch, Store, Totals
from mapd_coordinator.model.task import TaskRecord


class UnitOfWork:
    """Put each change into `batch`. The totals are saved with every batch."""

    def __init__(self, store: Store, totals: Totals) -> None:
        self.store, self._totals = store, totals
        self.batch = Batch()

    def find(self, task_id: str) -> TaskRecord | None:
        return self.batch.records.get(task_id) or self.store.find(task_id)

    def save(self, *, always: bool = False) -> None:
        """With `always`, also if nothing but the totals has changed."""
        if always or self.batch:
            self.store.save(self.batch, self._totals)
            self.batch = Batch()
