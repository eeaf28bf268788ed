"""The limit of rate."""

import asyncio

from starlette.responses import Response

from mapd_coordinator.web import guard, limits
from mapd_coordinator.web.tokens import Access


def test_a_flood_is_refused_but_never_a_stop(monkeypatch):
    now, statuses = [1000.0], []
    monkeypatch.setattr(guard, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    app = guard.Guard(Response(), Access(None, "t"), (), urgent={"/stop"}, count=statuses.append)

    async def ask(path, times):
        statuses.clear()
        for _ in range(times):
            scope = {"type": "http", "path": path, "headers": [(b"authorization", b"Bearer t")]}
            await app(scope, None, lambda _: asyncio.sleep(0))
        return statuses.count(200), statuses.count(429)

    assert asyncio.run(ask("/", 1005)) == (limits.BURST, 5)
    assert asyncio.run(ask("/stop", 5)) == (5, 0)
    now[0] += 1
    assert asyncio.run(ask("/", 505)) == (limits.REQUESTS_A_SECOND, 5)
