"""The editor's page, and the few requests behind it."""

import threading
from functools import partial

from fastapi import FastAPI, Response
from starlette.types import ASGIApp

from mapd_coordinator.formats.scenario import Source
from mapd_coordinator.report.floor_plan import COLOURS
from mapd_coordinator.web.editor.check import findings_in
from mapd_coordinator.web.editor.floor_file import FloorFile
from mapd_coordinator.web.editor.grid_drawing import GridDrawing
from mapd_coordinator.web.editor.roadmap_drawing import RoadmapDrawing
from mapd_coordinator.web.guard import Guard
from mapd_coordinator.web.refusals import answer, explain_refusals
from mapd_coordinator.web.serving import add_page
from mapd_coordinator.web.tokens import Access

_BODY_BYTES = 16 << 20
_NO_NODES = {"level": "info", "text": "Click the floor to add the first node.", "cells": []}
Drawing = GridDrawing | RoadmapDrawing


def application(file: FloorFile, source: Source, token: str) -> ASGIApp:
    app, opened, saving = FastAPI(openapi_url=None), file.warehouse, threading.Lock()
    explain_refusals(app)

    @app.get("/floor")
    def get_floor() -> Response:
        return answer(
            {
                "file": file.path.name,
                "is_new": file.is_new,
                "plan": file.plan(),
                "colours": COLOURS,
                "background": file.background and file.background.corners(file.warehouse),
            }
        )

    @app.get("/background")
    def get_background() -> Response:
        return Response(file.background and file.background.png(), media_type="image/png")

    @app.post("/check")
    def check(drawing: Drawing) -> Response:
        if isinstance(drawing, GridDrawing):
            return answer(findings_in(drawing.text(opened), source))
        ids = [str(node.get("id")) for node in drawing.nodes]
        return answer(findings_in(drawing.text(opened), source, ids) if ids else [_NO_NODES])

    @app.put("/floor")
    def save(drawing: Drawing) -> Response:
        with saving:
            copy = file.save(partial(drawing.text, opened))
        return answer({"copy": copy and copy.name})

    return Guard(app, Access(None, token), add_page(app, "editor"), body_bytes=_BODY_BYTES)
