"""Pods, and the visits of robots to stations."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.web import schemas
from mapd_coordinator.web.gateway import Dispatcher, Here, Operator, Viewer
from mapd_coordinator.web.refusals import answer

router = APIRouter(tags=["pods"])
PodName = Annotated[str, Path(min_length=1, description="Percent-encoded.")]


@router.get("/pods", response_model=schemas.Pods)
async def list_pods(_: Viewer, gateway: Here) -> Response:
    """Every pod, in order of name."""
    return answer({"pods": await gateway.lookups.run(gateway.fleet.pods)})


@router.put("/pods/{name:path}")
async def set_pod(
    name: PodName, place: schemas.PodPlace, client: Operator, gateway: Here
) -> Response:
    """Say where a pod really stands. If that is not a storage cell, a robot puts it away."""
    await gateway.commands.run(gateway.fleet.set_pod, name, place.cell, client.by)
    return answer({"pod": name, "cell": place.cell})


@router.post("/visits/end")
async def end_visit(visit: schemas.Visit, client: Dispatcher, gateway: Here) -> Response:
    """The work at a station is done, so its robot drives on. Name the station, the task or both."""
    station, task = visit.station or "", visit.task or ""
    if not (station + task).isprintable():
        raise Refused(Code.INVALID, "a name has a character that cannot be printed")
    await gateway.commands.run(gateway.fleet.end_visit, station, task, client.by, client.arrived)
    return answer({"station": station, "task": task})
