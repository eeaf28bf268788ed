"""What the API's routes share."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Depends, Request

from mapd_coordinator.model.errors import RunError
from mapd_coordinator.web import limits
from mapd_coordinator.web.event_feed import EventFeed
from mapd_coordinator.web.fleet import Fleet, Record, View
from mapd_coordinator.web.guard import Client
from mapd_coordinator.web.lanes import Lane, OrderLane
from mapd_coordinator.web.live_feed import LiveFeed
from mapd_coordinator.web.metrics import Metrics
from mapd_coordinator.web.refusals import Refusal
from mapd_coordinator.web.streams import Streams
from mapd_coordinator.web.throughput import Throughput
from mapd_coordinator.web.tokens import Role

POLL_SECONDS = 0.05
"""Between looks at the fleet's state, while a request waits for it."""


class Gateway:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.streams, self._throughput = fleet, Streams(), Throughput()
        self.orders, self.lookups, self.files = OrderLane(fleet), Lane(), Lane(room=1)
        self.commands, self.stops = Lane(), Lane(urgent=True)
        self.metrics = Metrics(fleet, self.streams)
        self.events, self.live = EventFeed(fleet, self._note), LiveFeed(fleet, self._throughput)

    @property
    def hears_the_server(self) -> bool:
        return time.monotonic() - self.fleet.heard < limits.SILENT_SECONDS

    async def view(self) -> View:
        """Waits for a server that is starting."""
        deadline = time.monotonic() + limits.ANSWER_SECONDS
        while not (view := self.hears_the_server and self.fleet.view()):
            if time.monotonic() > deadline:
                raise RunError("the token server is not heard")
            await asyncio.sleep(POLL_SECONDS)
        return view

    def _note(self, event: Record, is_old: bool) -> None:
        self._throughput.note(event)
        if not is_old:
            self.metrics.note_event(event)


def _with(role: Role) -> Callable[[Request], Awaitable[Client]]:
    async def client(request: Request) -> Client:
        found: Client = request.scope["client_"]
        if found.holder.role < role:
            own = f"{found.holder.name} is a {found.holder.role.word}"
            raise Refusal(403, "FORBIDDEN", f"this needs the role {role.word}, and {own}")
        return found

    return client


async def _gateway(request: Request) -> Any:
    return request.app.state.gateway


Here = Annotated[Gateway, Depends(_gateway)]
Viewer = Annotated[Client, Depends(_with(Role.VIEWER))]
Dispatcher = Annotated[Client, Depends(_with(Role.DISPATCHER))]
Operator = Annotated[Client, Depends(_with(Role.OPERATOR))]
