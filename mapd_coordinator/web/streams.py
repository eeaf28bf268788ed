"""Server-sent events: their form, their number, and their end."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Any

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from mapd_coordinator.web import limits
from mapd_coordinator.web.guard import Client
from mapd_coordinator.web.refusals import busy, encode

KEEP_ALIVE = ":\n\n"
_BEAT_SECONDS = 1.0


def server_event(name: str, data: Any, number: int | None = None) -> str:
    id_line = "" if number is None else f"id: {number}\n"
    return f"{id_line}event: {name}\ndata: {encode(data)}\n\n"


class Pulse:
    """Wakes all who wait."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def beat(self) -> None:
        self._event.set()
        self._event = asyncio.Event()

    async def wait(self) -> bool:
        """False after a second with no beat."""
        try:
            return await asyncio.wait_for(self._event.wait(), _BEAT_SECONDS)
        except asyncio.TimeoutError:
            return False


class Streams:
    def __init__(self) -> None:
        self.open: Counter[str] = Counter()
        """By the name of the access token."""
        self.are_closing = False

    def response(
        self, client: Client, texts: AsyncGenerator[str, None], first: str = ""
    ) -> StreamingResponse:
        """The stream ends when its access token is revoked. A slow reader holds up no other."""
        name, count = client.holder.name, self.open
        if count[name] >= limits.STREAMS_A_TOKEN or count.total() >= limits.STREAMS:
            raise busy(
                f"an access token may have {limits.STREAMS_A_TOKEN} streams open, "
                f"and all together {limits.STREAMS}"
            )
        count[name] += 1

        async def while_allowed() -> AsyncIterator[str]:
            yield first or KEEP_ALIVE
            async for text in texts:
                if self.are_closing or not client.is_still_let_in():
                    return
                yield text

        class Stream(StreamingResponse):
            async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
                try:
                    async with aclosing(texts):
                        await super().__call__(scope, receive, send)
                finally:
                    count[name] -= 1

        return Stream(while_allowed(), 200, {"X-Accel-Buffering": "no"}, "text/event-stream")
