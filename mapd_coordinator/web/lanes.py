"""Bounds what the API asks of the token server, whatever it is asked itself."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from mapd_coordinator.model.errors import Refused, RunError
from mapd_coordinator.web import limits
from mapd_coordinator.web.fleet import Fleet, Record
from mapd_coordinator.web.refusals import busy

_T = TypeVar("_T")
_QUICK_SECONDS, _LONGEST_REST = 0.01, 0.1
_ORDERS_A_REQUEST, _GATHERING_SECONDS = 25, 0.025
_OVERDUE = "the token server has not answered in time; a repeat of the request acts once"


class Lane:
    """One request at a time. After a slow one it rests as long, unless it is `urgent`."""

    def __init__(self, *, urgent: bool = False, room: int = limits.WAITING_REQUESTS) -> None:
        self._thread, self._urgent = ThreadPoolExecutor(1), urgent
        self._room, self._rested = room, 0.0

    async def run(self, work: Callable[..., _T], *arguments: Any) -> _T:
        if not self._room:
            raise busy("too many requests of this kind are waiting")
        self._room -= 1
        deadline = time.monotonic() + limits.ANSWER_SECONDS
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._thread, self._do, deadline, work, arguments)
        finally:
            self._room += 1

    def _do(self, deadline: float, work: Callable[..., _T], arguments: Sequence[Any]) -> _T:
        if (rest := self._rested - time.monotonic()) > 0:
            time.sleep(rest)
        if (started := time.monotonic()) > deadline:
            raise RunError(_OVERDUE)
        try:
            return work(*arguments)
        finally:
            took = time.monotonic() - started
            if took > _QUICK_SECONDS and not self._urgent:
                self._rested = time.monotonic() + min(took, _LONGEST_REST)


class _Waiting(NamedTuple):
    order: Record
    outcome: "asyncio.Future[Record | Exception]"


class OrderLane:
    """Orders go in the order of their coming. Those that wait go together, in one transaction."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._lane = fleet, Lane()
        self._waiting: deque[_Waiting] = deque()
        self._worker: asyncio.Task[None] | None = None

    async def submit(self, orders: Sequence[Record]) -> list[Record | Refused]:
        if len(self._waiting) + len(orders) > limits.WAITING_ORDERS:
            raise busy(f"{len(self._waiting)} orders are waiting for the token server")
        mine = [_Waiting(order, asyncio.Future()) for order in orders]
        self._waiting += mine
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())
        outcomes: list[Record | Refused] = []
        for each in mine:
            outcome = await asyncio.shield(each.outcome)
            if not isinstance(outcome, dict | Refused):
                raise outcome
            outcomes.append(outcome)
        return outcomes

    async def _work(self) -> None:
        waiting = self._waiting
        while waiting:
            some = [waiting.popleft() for _ in range(min(len(waiting), _ORDERS_A_REQUEST))]
            outcomes: Sequence[Record | Exception]
            try:
                outcomes = await self._lane.run(self._fleet.submit, [each.order for each in some])
            except Exception as error:
                # Those behind would wait as long again, and might come after one of these.
                some += waiting
                waiting.clear()
                outcomes = [error] * len(some)
            for each, outcome in zip(some, outcomes, strict=True):
                each.outcome.set_result(outcome)
            if 1 < len(some) + len(waiting) < _ORDERS_A_REQUEST:
                # Several senders are at work, so more orders are about to come.
                await asyncio.sleep(_GATHERING_SECONDS)
