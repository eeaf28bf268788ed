"""Runs an application on uvicorn, with its page."""

from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Response
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from mapd_coordinator.report.floor_plan import FLOOR_SCRIPTS
from mapd_coordinator.web import limits
from mapd_coordinator.web.address import Address

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}


def add_page(app: FastAPI, folder: str) -> set[str]:
    """Serve static/`folder`, and what all pages share. Returns the paths."""
    own = sorted((_STATIC / folder).iterdir())
    files: Iterable[Path] = (*FLOOR_SCRIPTS, *_STATIC.glob("*.*"), *own)
    paths = {"/" if f.suffix == ".html" else f"/{f.name}": f for f in files if f.suffix in _TYPES}
    for path, file in paths.items():
        app.add_api_route(path, _sender(file), methods=["GET", "HEAD"], include_in_schema=False)
    return set(paths)


def _sender(file: Path) -> Callable[[], Awaitable[Response]]:
    content = file.read_bytes()

    async def send() -> Response:
        return Response(content, media_type=_TYPES[file.suffix])

    return send


class _Protocol(H11Protocol):
    """uvicorn waits for ever for the head of a request. This closes such a connection."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._review(was_idle=False, cycle=None)

    def connection_lost(self, error: Exception | None) -> None:
        self._next_review.cancel()
        super().connection_lost(error)

    def _review(self, was_idle: bool, cycle: Any) -> None:
        is_idle = self.cycle is None or self.cycle.response_complete
        if is_idle and was_idle and self.cycle is cycle:
            self.transport.close()
        wait = limits.REQUEST_SECONDS
        self._next_review = self.loop.call_later(wait, self._review, is_idle, self.cycle)


def web_server(app: ASGIApp, address: Address) -> uvicorn.Server:
    """Run it with the socket from `address.listen`."""
    config = uvicorn.Config(
        app,
        http=_Protocol,
        ws="none",
        loop="asyncio",
        log_level="error",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=limits.CONNECTIONS,
        timeout_keep_alive=int(limits.REQUEST_SECONDS),
        timeout_graceful_shutdown=2,
        ssl_certfile=address.certificate or None,
        ssl_keyfile=address.key or None,
    )
    return uvicorn.Server(config)
