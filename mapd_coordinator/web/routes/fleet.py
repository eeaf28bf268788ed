"""The fleet, its robots and its floor."""

import asyncio
import time
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from mapd_coordinator.model.fleet_stop import stop_answer
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.web import limits, schemas
from mapd_coordinator.web.fleet import Place
from mapd_coordinator.web.floor_description import floor_description
from mapd_coordinator.web.gateway import POLL_SECONDS, Gateway, Here, Operator, Viewer
from mapd_coordinator.web.guard import Client
from mapd_coordinator.web.refusals import answer
from mapd_coordinator.web.routes.tasks import Limit

router = APIRouter(tags=["fleet"])


@router.get("/whoami")
async def who_am_i(client: Viewer) -> Response:
    """The access token's `name` and `role`."""
    return answer({"name": client.holder.name, "role": client.holder.role.word})


@router.get("/fleet", response_model=schemas.Status)
async def get_status(_: Viewer, gateway: Here) -> Response:
    """As `mapd status --json`."""
    return answer((await gateway.view()).status)


@router.get("/floor", response_model=schemas.Floor | schemas.Roadmap)
async def get_floor(_: Viewer, gateway: Here) -> Response:
    """A grid has `grid`, and a roadmap has `nodes` and `edges`."""
    return answer(floor_description((await gateway.view()).warehouse))


@router.get("/live", include_in_schema=False)
async def watch_the_floor(client: Viewer, gateway: Here) -> Response:
    return gateway.streams.response(client, gateway.live.stream())


@router.post("/fleet/{action}")
async def command_fleet(
    action: Literal["stop", "resume"], client: Operator, gateway: Here
) -> Response:
    """Brake every robot, or let them go on. This is no emergency stop.

    The answer to a stop has `unconfirmed_halts` if any robot has not confirmed that it stands.
    """
    lane, stop = (gateway.stops, True) if action == "stop" else (gateway.commands, False)
    await lane.run(gateway.fleet.set_stopped, stop, client.by, client.arrived)
    return answer(stop_answer(await _unconfirmed_halts(gateway)) if stop else {"stopped": False})


async def _unconfirmed_halts(gateway: Gateway) -> list[str]:
    """Wait for every robot to confirm the stop. Returns those that have not done so in time."""
    asked = time.monotonic()
    unconfirmed = None
    while unconfirmed != [] and time.monotonic() - asked < limits.HALT_SECONDS:
        await asyncio.sleep(POLL_SECONDS)
        if (view := gateway.fleet.view()) and view.heard > asked and view.status["stopped"]:
            unconfirmed = view.status["unconfirmed_halts"]
    if unconfirmed is None:
        return [robot["robot"] for robot in (await gateway.view()).status["robots"]]
    return list(unconfirmed)


@router.post("/robots/{name}/send")
async def send_robot(
    name: str, destination: schemas.Destination, client: Operator, gateway: Here
) -> Response:
    """After its task, the robot drives to a place. There it is free for work again."""
    return await _to_a_robot(gateway, client, name, "send", destination.place)


@router.post("/robots/{name}/{action}")
async def command_robot(
    name: str,
    action: Literal["pause", "resume", "remove", "charge"],
    client: Operator,
    gateway: Here,
) -> Response:
    """As `mapd robot`."""
    return await _to_a_robot(gateway, client, name, action, None)


async def _to_a_robot(
    gateway: Gateway, client: Client, name: str, action: str, place: Place | None
) -> Response:
    arguments = name, action, place, client.by, client.arrived
    await gateway.commands.run(gateway.fleet.command_robot, *arguments)
    return answer({"robot": name, "command": action})


@router.post("/areas/{action}")
async def set_area(
    action: Literal["close", "open"], area: schemas.Area, client: Operator, gateway: Here
) -> Response:
    """Keep robots out of a rectangle, or let them in. Motion already released takes place."""
    opposite, closed = area.opposite or area.corner, action == "close"
    arguments = (area.corner, opposite), closed, client.by, client.arrived
    warning = await gateway.commands.run(gateway.fleet.set_area, *arguments)
    done = {"corner": area.corner, "opposite": opposite, "closed": closed}
    return answer(done | {"warning": warning} if warning else done)


@router.post("/floor/reload", response_model=schemas.Reloaded)
async def reload_map(client: Operator, gateway: Here) -> Response:
    """Have the server read its map file again."""
    return answer(await gateway.commands.run(gateway.fleet.reload_map, client.by))


@router.get("/commands", response_model=schemas.Commands)
async def list_commands(
    _: Viewer, gateway: Here, cursor: Annotated[int, Query(ge=0, lt=2**53)] = 0, limit: Limit = 100
) -> Response:
    """Who gave which command, newest first."""
    found = await gateway.lookups.run(gateway.fleet.commands, cursor, limit := min(limit, MAX_PAGE))
    return answer({"commands": found, "next": found[-1]["number"] if len(found) == limit else None})
