"""Many orders and many viewers at once, from one thread."""

import asyncio
import json
import time
from dataclasses import dataclass, field
from typing import Any

from mapd_coordinator.web.address import LOOPBACK

_SENDERS = 20


@dataclass
class Load:
    port: int
    token: str
    orders: list[dict[str, Any]]
    rate: float
    viewers: int
    answers: list[tuple[int, float]] = field(default_factory=list)
    """Each order's status, and its seconds from when it was due to be sent."""
    queued_events: list[int] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)
    """By viewer. Each has both the page's stream and that of events."""

    def run(self) -> "Load":
        asyncio.run(self._run())
        return self

    async def _run(self) -> None:
        self.queued_events, self.frames = [0] * self.viewers, [0] * self.viewers
        streams = [
            asyncio.create_task(self._watch(path, word, counts, viewer))
            for viewer in range(self.viewers)
            for path, word, counts in (
                ("events", b'"state":"queued"', self.queued_events),
                ("live", b"event: frame", self.frames),
            )
        ]
        start = time.monotonic() + 1
        await asyncio.gather(*(self._send(start, first) for first in range(_SENDERS)))
        await asyncio.sleep(2)
        for stream in streams:
            stream.cancel()

    def _head(self, method: str, path: str, size: int = 0, version: str = "1.1") -> bytes:
        return (
            f"{method} /api/v1/{path} HTTP/{version}\r\nHost: {LOOPBACK}\r\n"
            f"Authorization: Bearer {self.token}\r\nContent-Length: {size}\r\n\r\n"
        ).encode()

    async def _send(self, start: float, first: int) -> None:
        reader, writer = await asyncio.open_connection(LOOPBACK, self.port)
        for number in range(first, len(self.orders), _SENDERS):
            due, body = start + number / self.rate, json.dumps(self.orders[number]).encode()
            await asyncio.sleep(due - time.monotonic())
            writer.write(self._head("POST", "tasks", len(body)) + body)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            self.answers.append((int(head.split()[1]), time.monotonic() - due))
        writer.close()

    async def _watch(self, path: str, word: bytes, counts: list[int], viewer: int) -> None:
        reader, writer = await asyncio.open_connection(LOOPBACK, self.port)
        # In HTTP 1.0 no chunk's frame can split a word.
        writer.write(self._head("GET", path, version="1.0"))
        rest = b""
        while piece := await reader.read(1 << 20):
            counts[viewer] += (rest := rest + piece).count(word)
            rest = rest[1 - len(word) :]
