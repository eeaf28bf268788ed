"""The journal's file, which must be on this computer. One of these runs at a time."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import IO

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from mapd_coordinator.fleet.storage import maintenance
from mapd_coordinator.fleet.storage.history import task_table
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.output import csv_text
from mapd_coordinator.web import schemas
from mapd_coordinator.web.gateway import Gateway, Here, Operator, Viewer
from mapd_coordinator.web.refusals import answer

router = APIRouter(tags=["journal"])
_SQLITE = "application/vnd.sqlite3"


async def _journal(gateway: Gateway) -> Path:
    await gateway.view()
    return gateway.fleet.journal()


@router.get("/history", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def get_history(_: Viewer, gateway: Here) -> Response:
    """As `mapd history`."""

    def read(path: Path) -> str:
        with closing(Journal.for_reading(path)) as journal:
            return csv_text(*task_table(journal))

    return Response(await gateway.files.run(read, await _journal(gateway)), media_type="text/csv")


@router.get("/journal/backup", response_class=Response, responses={200: {"content": {_SQLITE: {}}}})
async def back_up(_: Operator, gateway: Here) -> Response:
    """A copy that a server can start from."""

    def copy(path: Path) -> IO[bytes]:
        with tempfile.TemporaryDirectory(prefix="mapd-") as folder:
            maintenance.back_up(path, made := Path(folder) / "journal.sqlite")
            return made.open("rb")

    def pieces(file: IO[bytes]) -> Iterator[bytes]:
        with file:
            yield from iter(lambda: file.read(1 << 20), b"")

    file = await gateway.files.run(copy, await _journal(gateway))
    return StreamingResponse(pieces(file), media_type=_SQLITE)


@router.post("/journal/check")
async def check_journal(_: Operator, gateway: Here) -> Response:
    """Read all of it. It is sound if `problems` is empty."""
    return answer((await gateway.files.run(maintenance.check, await _journal(gateway)))._asdict())


@router.post("/journal/prune")
async def prune_journal(retention: schemas.Retention, client: Operator, gateway: Here) -> Response:
    """Take out what ended more than so many days of the fleet's running ago."""

    def prune(path: Path) -> int:
        for _ in maintenance.prune(path, retention.keep, retention.keep_ids, client.by):
            time.sleep(maintenance.PAUSE_SECONDS)
        return path.stat().st_size

    return answer({"bytes": await gateway.files.run(prune, await _journal(gateway))})
