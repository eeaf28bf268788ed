"""Recent deliveries: how many, and how soon. Times are the robots' seconds."""

from collections import deque
from typing import NamedTuple

from mapd_coordinator.web.fleet import Record

WINDOW = 600.0
_MINUTES = 30
_SHORTEST = 30.0
"""Over less, a rate says nothing."""


class _Delivery(NamedTuple):
    clock: float
    service: float


class Throughput:
    def __init__(self) -> None:
        self._deliveries: deque[_Delivery] = deque()
        self._since: float | None = None
        self._newest = 0.0

    def note(self, event: Record) -> None:
        clock, deliveries = event["clock"], self._deliveries
        # A clock that goes back is another journal's.
        if self._since is None or clock < self._newest - _SHORTEST:
            self._since = clock
            deliveries.clear()
        self._newest = clock
        if event["state"] == "delivered":
            deliveries.append(_Delivery(clock, event["age"]))
        while deliveries and deliveries[0].clock < clock - 60 * _MINUTES:
            deliveries.popleft()

    def summary(self, clock: float) -> Record:
        """Over the last `WINDOW`; and for each minute, oldest first, its count and its mean."""
        times = [each.service for each in self._deliveries if each.clock > clock - WINDOW]
        seconds = 0.0 if self._since is None else min(WINDOW, clock - self._since)
        counts, sums = [0] * _MINUTES, [0.0] * _MINUTES
        for at, service in self._deliveries:
            if 0 <= (ago := int(clock // 60 - at // 60)) < _MINUTES:
                counts[-1 - ago] += 1
                sums[-1 - ago] += service
        return {
            "tasks_per_hour": round(3600 * len(times) / seconds) if seconds >= _SHORTEST else None,
            "service_time_s": round(sum(times) / len(times), 1) if times else None,
            "service_time_max_s": max(times, default=None),
            "counts": counts,
            "means": [round(total / max(1, n), 1) for total, n in zip(sums, counts, strict=True)],
        }
