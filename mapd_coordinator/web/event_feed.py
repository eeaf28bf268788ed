"""Follows the journal's task events, once for all who listen."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from itertools import islice

from mapd_coordinator.model.errors import Refused, RunError
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.web.fleet import Events, Fleet, Record
from mapd_coordinator.web.lanes import Lane
from mapd_coordinator.web.refusals import Refusal
from mapd_coordinator.web.streams import KEEP_ALIVE, Pulse, server_event

_KEPT, _RECALLED = 20_000, 4000
_WATCHED_SECONDS, _UNWATCHED_SECONDS = 0.1, 1.0


class EventFeed:
    """`note` gets every event, and whether it came before this process did."""

    def __init__(self, fleet: Fleet, note: Callable[[Record, bool], None]) -> None:
        self._fleet, self._note = fleet, note
        self._own_lane, self._lane = Lane(), Lane()
        self._texts: deque[str] = deque(maxlen=_KEPT)
        """Of the events up to `_last`, with none left out."""
        self._last: int | None = None
        self._pulse, self._listeners = Pulse(), 0

    async def follow(self) -> None:
        first_new = 0
        while True:
            with suppress(RunError, Refused):
                if self._last is None:
                    first_new = (await self._own_lane.run(self._fleet.events, 0, 0)).last + 1
                    self._last = max(0, first_new - _RECALLED)
                page = await self._own_lane.run(self._fleet.events, self._last, MAX_PAGE)
                self._take(page, first_new)
                if len(page.events) == MAX_PAGE:
                    continue
            await asyncio.sleep(_WATCHED_SECONDS if self._listeners else _UNWATCHED_SECONDS)

    def _take(self, page: Events, first_new: int) -> None:
        if _start_of(page) != self._last:
            self._texts.clear()
        for event in page.events:
            self._texts.append(_text(event))
            self._note(event, event["number"] < first_new)
        if (last := _start_of(page) + len(page.events)) != self._last:
            self._last = last
            self._pulse.beat()

    async def newest(self) -> int:
        return (await self._lane.run(self._fleet.events, 0, 0)).last

    async def stream(self, after: int) -> AsyncGenerator[str, None]:
        """Every event after that one; with 0, from the oldest that is kept."""
        self._listeners += 1
        try:
            while True:
                behind = -1 if self._last is None else self._last - after
                if 0 < behind <= len(self._texts):
                    texts = list(islice(reversed(self._texts), behind))[: -MAX_PAGE - 1 : -1]
                    after += len(texts)
                    yield "".join(texts)
                    continue
                if behind:
                    text, after, has_more = await self._from_the_journal(after)
                    yield text
                    if has_more:
                        continue
                if not await self._pulse.wait():
                    yield KEEP_ALIVE
        finally:
            self._listeners -= 1

    async def _from_the_journal(self, after: int) -> tuple[str, int, bool]:
        """The text, the number that it goes up to, and whether to ask again at once."""
        try:
            page = await self._lane.run(self._fleet.events, after, MAX_PAGE)
        except (RunError, Refused, Refusal):
            return KEEP_ALIVE, after, False
        start, texts = _start_of(page), list(map(_text, page.events))
        if after and start != after:
            texts.insert(0, server_event("gap", {"after": after, "resumes_after": start}, start))
        end = start + len(page.events)
        return "".join(texts), end, end < page.last


def _start_of(page: Events) -> int:
    """The number before its first event."""
    return int(page.events[0]["number"]) - 1 if page.events else page.last


def _text(event: Record) -> str:
    return server_event("task", event, event["number"])
