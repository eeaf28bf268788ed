"""What every request must pass before it reaches a route: origin, access token, rate and size."""

import asyncio
import time
from collections.abc import Callable, Collection
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mapd_coordinator.web import limits
from mapd_coordinator.web.refusals import Refusal, busy
from mapd_coordinator.web.tokens import Access, Holder

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ON_EVERY_ANSWER = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-store"),
]


class Client(NamedTuple):
    """A request's sender. Routes find it in the scope, under `client_`."""

    holder: Holder
    address: str
    arrived: float
    """On the monotonic clock."""
    is_still_let_in: Callable[[], bool]

    @property
    def by(self) -> str:
        return f"{self.holder.name} from {self.address}"


class Allowance:
    """A token bucket."""

    def __init__(self) -> None:
        self._left, self._time = limits.BURST, 0.0

    def take(self, now: float) -> bool:
        self._left = min(limits.BURST, self._left + (now - self._time) * limits.REQUESTS_A_SECOND)
        self._time = now
        is_there = self._left >= 1
        self._left -= is_there
        return is_there


class Guard:
    """`public` paths need no access token, and `urgent` ones have no limit of rate."""

    def __init__(
        self,
        app: ASGIApp,
        access: Access,
        public: Collection[str],
        *,
        urgent: Collection[str] = (),
        body_bytes: int = limits.BODY_BYTES,
        count: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._app, self._access, self._public, self._urgent = app, access, public, urgent
        self._body_bytes, self._count = body_bytes, count
        self._allowances: dict[str, Allowance] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_ON_EVERY_ANSWER]
                self._count(message["status"])
            await send(message)

        try:
            if scope["path"] not in self._public:
                headers = Headers(scope=scope)
                scope["client_"] = self._admit(scope, headers)
                receive = await self._whole_body(headers, receive)
                # The access token keeps other sites out, so any body may be taken for JSON.
                others = [each for each in scope["headers"] if each[0] != b"content-type"]
                scope["headers"] = [*others, (b"content-type", b"application/json")]
        except Refusal as refusal:
            return await refusal.response(scope, receive, send_with_headers)
        await self._app(scope, receive, send_with_headers)

    def _admit(self, scope: Scope, headers: Headers) -> Client:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        token = token.strip().encode("latin-1").decode(errors="surrogateescape")
        holder, now = self._access.holder(token), time.monotonic()
        if scheme.lower() != "bearer" or holder is None:
            raise Refusal(
                401, "NO_TOKEN", "send a valid access token, as `Authorization: Bearer TOKEN`"
            )
        if _is_from_another_site(headers):
            raise Refusal(403, "OTHER_SITE", "another site's page may not use this API")
        allowance = self._allowances.setdefault(holder.name, Allowance())
        if scope["path"] not in self._urgent and not allowance.take(now):
            raise busy(f"an access token may make {limits.REQUESTS_A_SECOND:g} requests a second")
        # A route's pattern would take a name and a line end for the name alone.
        if not scope["path"].isprintable():
            raise Refusal(404, "NOT_FOUND", "no name has a character that cannot be printed")
        address = (scope.get("client") or ["nowhere"])[0]
        return Client(holder, address, now, lambda: self._access.holder(token) == holder)

    async def _whole_body(self, headers: Headers, receive: Receive) -> Receive:
        if "content-length" not in headers and "transfer-encoding" not in headers:
            return receive
        self._check_size(int(headers.get("content-length", 0)))
        try:
            waiting = [await asyncio.wait_for(self._read(receive), limits.REQUEST_SECONDS)]
        except asyncio.TimeoutError as error:
            detail = f"the body did not arrive within {limits.REQUEST_SECONDS:g} s"
            raise Refusal(408, "TOO_SLOW", detail) from error

        async def again() -> Message:
            return waiting.pop() if waiting else await receive()

        return again

    async def _read(self, receive: Receive) -> Message:
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            self._check_size(len(body))
            if not message.get("more_body"):
                return {"type": "http.request", "body": bytes(body)}
        raise Refusal(400, "INVALID", "the connection ended within the body")

    def _check_size(self, size: int) -> None:
        if size > self._body_bytes:
            raise Refusal(413, "TOO_LARGE", f"a body may have {self._body_bytes:,} bytes")


def _is_from_another_site(headers: Headers) -> bool:
    """A browser's own word counts, where it gives it: a proxy may have changed `Host`."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    if (origin := headers.get("origin")) is None:
        return False
    try:
        return urlsplit(origin).netloc not in (headers.get("host"), headers.get("x-forwarded-host"))
    except ValueError:
        return True
