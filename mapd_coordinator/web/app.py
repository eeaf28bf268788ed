"""The HTTP API and the live page, as one application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import Depends, FastAPI, Response
from fastapi.security import HTTPBearer
from starlette.types import ASGIApp

from mapd_coordinator.web import metrics, schemas
from mapd_coordinator.web.gateway import Gateway
from mapd_coordinator.web.guard import Guard
from mapd_coordinator.web.refusals import answer, explain_refusals
from mapd_coordinator.web.routes import fleet, journal, pods, tasks
from mapd_coordinator.web.serving import add_page
from mapd_coordinator.web.tokens import Access

_PREFIX = "/api/v1"
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": schemas.Problem, "description": "Refused, with the cause."},
    503: {"model": schemas.Problem, "description": "The token server does not answer."},
}


def application(gateway: Gateway, access: Access) -> ASGIApp:
    @asynccontextmanager
    async def life(_: FastAPI) -> AsyncIterator[None]:
        feeds = [asyncio.create_task(feed.follow()) for feed in (gateway.events, gateway.live)]
        yield
        for feed in feeds:
            feed.cancel()

    # FastAPI's own pages of documentation load their scripts from another site.
    app = FastAPI(
        title="mapd_coordinator",
        version="1",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=life,
    )
    app.state.gateway = gateway
    explain_refusals(app)
    bearer = [Depends(HTTPBearer(auto_error=False))]
    for router in (tasks.router, fleet.router, pods.router, journal.router):
        app.include_router(router, prefix=_PREFIX, dependencies=bearer, responses=_REFUSALS)

    @app.get("/healthz", responses={503: {"description": "The token server is not heard."}})
    async def health() -> Response:
        is_heard = gateway.hears_the_server
        return answer({"server": is_heard}, 200 if is_heard else 503)

    @app.get("/metrics", include_in_schema=False)
    async def measures() -> Response:
        return Response(gateway.metrics.text(), media_type=metrics.CONTENT_TYPE)

    public = add_page(app, "room") | {"/healthz"}
    urgent = {f"{_PREFIX}/fleet/stop"}
    return Guard(app, access, public, urgent=urgent, count=gateway.metrics.note_answer)
