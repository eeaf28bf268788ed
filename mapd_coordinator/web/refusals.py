"""Answers in JSON, and the HTTP status of each way of saying no."""

import json
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from mapd_coordinator.model.errors import Code, InputError, Refused, RunError

_STATUS = {
    Code.UNKNOWN_ROBOT: 404,
    Code.UNKNOWN_TASK: 404,
    Code.UNKNOWN_POD: 404,
    Code.ID_TAKEN: 409,
    Code.TOO_LATE: 409,
    Code.STALE: 409,
    Code.QUEUE_FULL: 429,
    Code.JOURNAL_FAILED: 503,
}
_CODES = {400: "INVALID", 404: "NOT_FOUND", 405: "METHOD_NOT_ALLOWED"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}
_HEADERS[503] = _HEADERS[429]
_PLACES = ("pickup", "delivery", "via", "place", "corner", "opposite")
encode = json.JSONEncoder(separators=(",", ":")).encode


def answer(content: Any, status: int = 200) -> Response:
    return Response(encode(content), status, _HEADERS.get(status), "application/json")


class Refusal(Exception):
    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.body = status, {"code": code, "detail": detail}

    @classmethod
    def of(cls, refused: Refused, *, of_an_order: bool = False) -> "Refusal":
        """What an order names and is not there is a fault of the order, not of its address."""
        status = _STATUS.get(refused.code, 422)
        return cls(
            422 if status == 404 and of_an_order else status, refused.code.name, str(refused)
        )

    @property
    def response(self) -> Response:
        return answer(self.body, self.status)


def busy(detail: str) -> Refusal:
    return Refusal(429, "TOO_MANY", f"{detail}; try again later")


def _fault(error: dict[str, Any]) -> str:
    if "json" in error["type"]:
        return f"the body is not JSON, at character {error['loc'][-1]}"
    path = [str(part)[:60] for part in error["loc"][1:]]
    if place := next((part for part in path if part in _PLACES), None):
        path = path[: path.index(place) + 1]
        what = "a list of places, each " if place == "via" else ""
        return f"{'.'.join(path)}: must be {what}a station's name or [x, y], or a node's id"
    if "pod" in path:
        return (
            f"{'.'.join(path[: path.index('pod') + 1])}: must be a pod's name, or a list of names"
        )
    if path[:1] == ["id"] or path[2:3] == ["id"]:
        path = path[: path.index("id") + 1]
        return f"{'.'.join(path)}: must be text of 1 to 200 characters"
    return f"{'.'.join(path) or 'the body'}: {error['msg']}"


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        faults = list(dict.fromkeys(map(_fault, error.errors()[:20])))
        return Refusal(422, "INVALID", "; ".join(faults[:5])).response
    if isinstance(error, HTTPException):
        code = _CODES.get(error.status_code, "INVALID")
        response = Refusal(error.status_code, code, error.detail).response
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, Refused):
        return Refusal.of(error).response
    if isinstance(error, InputError):
        return Refusal(409, "NOT_POSSIBLE", str(error)).response
    if isinstance(error, Refusal):
        return error.response
    return Refusal(503, "NO_SERVER", str(error)).response


def explain_refusals(app: FastAPI) -> None:
    for kind in (RequestValidationError, HTTPException, Refused, InputError, RunError, Refusal):
        app.add_exception_handler(kind, _refuse)
