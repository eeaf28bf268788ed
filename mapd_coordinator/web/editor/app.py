"""The editor's page, and the few requests behind it."""

import threading

from fastapi import FastAPI, Response
from starlette.types import ASGIApp

from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.report.floor_plan import COLOURS, floor_plan
from mapd_coordinator.web.editor.drawing import Drawing, findings_in
from mapd_coordinator.web.editor.floor_file import FloorFile
from mapd_coordinator.web.guard import Guard
from mapd_coordinator.web.refusals import answer, explain_refusals
from mapd_coordinator.web.serving import add_page
from mapd_coordinator.web.tokens import Access

_BODY_BYTES = 16 << 20


def application(file: FloorFile, source: Source, token: str) -> ASGIApp:
    app, opened, saving = FastAPI(openapi_url=None), file.warehouse, threading.Lock()
    explain_refusals(app)

    @app.get("/floor")
    def get_floor() -> Response:
        warehouse = file.warehouse
        starts = list(map(warehouse.xy, warehouse.listed_starts))
        return answer(
            {
                "file": file.path.name,
                "is_new": file.is_new,
                "plan": floor_plan(warehouse) | {"starts": starts},
                "colours": COLOURS,
                "background": file.background and file.background.corners(warehouse),
            }
        )

    @app.get("/background")
    def get_background() -> Response:
        return Response(file.background and file.background.png(), media_type="image/png")

    @app.post("/check")
    def check(drawing: Drawing) -> Response:
        return answer(findings_in(drawing.warehouse(opened), source))

    @app.put("/floor")
    def save(drawing: Drawing) -> Response:
        with saving:
            copy = file.save(drawing.warehouse(opened))
        return answer({"copy": copy and copy.name})

    return Guard(app, Access(None, token), add_page(app, "editor"), body_bytes=_BODY_BYTES)
