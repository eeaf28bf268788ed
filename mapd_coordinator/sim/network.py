"""A network that loses, repeats and delays messages, by seed."""

import heapq
import random
from collections.abc import Callable
from itertools import count
from typing import Any

_LATENCY = 0.002


class Network:
    """`loss`, `repeats` and `lateness` are chances for each message."""

    def __init__(self, seed: int) -> None:
        self.time = 0.0
        self.loss = self.repeats = self.lateness = 0.0
        self._random = random.Random(f"network {seed}")
        self._under_way: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self._order = count()

    def send(self, receiver: Callable[[Any], None], message: Any) -> None:
        chance = self._random.random
        if chance() < self.loss:
            return
        for _ in range(1 + (chance() < self.repeats)):
            delay = _LATENCY + (4.0 * chance() ** 2 if chance() < self.lateness else 0.0)
            heapq.heappush(
                self._under_way, (self.time + delay, next(self._order), receiver, message)
            )

    def call_after_prompt_messages(self, function: Callable[[], None]) -> None:
        """Once those of the messages sent so far that are not late have arrived."""
        entry = self.time + _LATENCY, next(self._order), lambda _: function(), None
        heapq.heappush(self._under_way, entry)

    def lose_all(self) -> None:
        self._under_way.clear()

    def run_until(self, time: float) -> None:
        while self._under_way and self._under_way[0][0] <= time:
            self.time, _, receiver, message = heapq.heappop(self._under_way)
            receiver(message)
        self.time = time
