"""Orders, and what becomes of them."""

import json
import uuid
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Response

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.logbook import MAX_PAGE
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.web import limits, schemas
from mapd_coordinator.web.fleet import Record
from mapd_coordinator.web.gateway import Dispatcher, Here, Viewer
from mapd_coordinator.web.refusals import Refusal, answer
from mapd_coordinator.web.streams import server_event

router = APIRouter(tags=["tasks"])
TaskId = Annotated[str, Path(min_length=1, description="Percent-encoded.")]
Limit = Annotated[int, Query(ge=1, description=f"A page has {MAX_PAGE} at most.")]


def _record(order: schemas.Order, by: str) -> Record:
    parameters = [_pair(key, value) for key, value in order.parameters.items()]
    return dict(order) | {
        "id": order.id or uuid.uuid4().hex[:12],
        "parameters": parameters,
        "pod": [order.pod] if isinstance(order.pod, str) else order.pod or [],
        "by": by,
    }


def _pair(key: str, value: Any) -> str:
    try:
        if "=" in key or value is None:
            raise ValueError
        return f"{key}={json.dumps(value, allow_nan=False)}"
    except (ValueError, RecursionError) as error:
        problem = f"the parameter {key[:80]!r} needs a value that is JSON, and a name with no ="
        raise Refused(Code.INVALID, problem) from error


@router.post("/tasks", status_code=201, response_model=schemas.Task)
async def add_task(order: schemas.Order, client: Dispatcher, gateway: Here) -> Response:
    """Queue a task. The answer comes once it is on disk. A repeat gives the task as it is now."""
    (outcome,) = await gateway.orders.submit([_record(order, client.by)])
    if isinstance(outcome, Refused):
        raise Refusal.of(outcome, of_an_order=True)
    return answer(outcome, 201)


@router.post("/batches", response_model=schemas.Outcomes)
async def add_tasks(batch: schemas.Batch, client: Dispatcher, gateway: Here) -> Response:
    """Queue tasks in order. One that the fleet refuses stops no other."""
    if len(batch.tasks) > limits.BATCH:
        raise Refusal(413, "TOO_LARGE", f"a batch may have {limits.BATCH} tasks")
    orders, results = [_record(order, client.by) for order in batch.tasks], []
    for order, outcome in zip(orders, await gateway.orders.submit(orders), strict=True):
        if isinstance(outcome, Refused):
            refusal = Refusal.of(outcome, of_an_order=True)
            results.append({"id": order["id"], "status": refusal.status, **refusal.body})
        else:
            results.append({"id": order["id"], "status": 201, "task": outcome})
    accepted = sum("task" in each for each in results)
    return answer({"accepted": accepted, "refused": len(results) - accepted, "results": results})


@router.get("/tasks", response_model=schemas.Tasks)
async def list_tasks(
    _: Viewer,
    gateway: Here,
    state: Annotated[list[schemas.State], Query(description="Default: all.")] = [],  # noqa: B006
    cursor: Annotated[int, Query(ge=0, lt=2**32)] = 0,
    limit: Limit = 100,
) -> Response:
    """A page of tasks, in the order of their input."""
    states = [TaskState[name.upper()] for name in state] or list(TaskState)
    page = await gateway.lookups.run(gateway.fleet.tasks, states, cursor, min(limit, MAX_PAGE))
    return answer(page._asdict())


@router.get("/tasks/{id:path}", response_model=schemas.Task)
async def get_task(id: TaskId, _: Viewer, gateway: Here) -> Response:
    """One task, finished or not."""
    return answer(await gateway.lookups.run(gateway.fleet.task, id))


@router.delete("/tasks/{id:path}", response_model=schemas.Task)
async def cancel_task(id: TaskId, client: Dispatcher, gateway: Here) -> Response:
    """Cancel a task. A load on board is taken back to its pickup first."""
    return answer(await gateway.commands.run(gateway.fleet.cancel, id, client.by))


@router.get(
    "/events", response_class=Response, responses={200: {"content": {"text/event-stream": {}}}}
)
async def watch_tasks(
    client: Viewer,
    gateway: Here,
    last_event_id: Annotated[str, Header(pattern="^[0-9]{0,18}$")] = "",
) -> Response:
    """Server-sent events: one for each change of a task's state or robot."""
    if last_event_id:
        return gateway.streams.response(client, gateway.events.stream(int(last_event_id)))
    last = await gateway.events.newest()
    first = server_event("ready", {"last": last}, last)
    return gateway.streams.response(client, gateway.events.stream(last), first)
