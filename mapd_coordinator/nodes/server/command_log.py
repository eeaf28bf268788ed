"""Records each command with who gave it, in the words of `mapd`."""

import time
from collections.abc import Callable
from typing import Any

from mapd_coordinator import msg, srv
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.logbook import CommandRecord

Handler = Callable[[Any, Any], None]
_RETRY_SECONDS = 30.0
_LONGEST = 300
_TO_A_ROBOT = {
    getattr(srv.CommandRobot.Request, name.upper()): name
    for name in ("pause", "resume", "remove", "send", "charge")
}


def _place(stop: msg.Stop) -> str:
    return str(stop.station or f"{stop.x},{stop.y}")


def _to_a_robot(request: Any) -> str:
    place = f" {_place(request.place)}" if request.command == request.SEND else ""
    return f"robot {_TO_A_ROBOT.get(request.command, request.command)} {request.robot}{place}"


def _to_an_area(request: Any) -> str:
    cells = f"{request.x0},{request.y0} {request.x1},{request.y1}"
    corners = f"{request.corner} {request.opposite or request.corner}" if request.corner else cells
    return f"area {'close' if request.closed else 'open'} {corners}"


def _an_order(request: Any) -> str:
    source = f"--pod {'|'.join(request.pods)}" if request.pods else _place(request.pickup)
    return f"task add {source} {_place(request.delivery)} --id {request.id}"


def _to_a_pod(request: Any) -> str:
    place = "--off-the-floor" if request.off_the_floor else f"{request.x},{request.y}"
    return f"pod set {request.pod} {place}"


def _to_a_visit(request: Any) -> str:
    task = f"--task {request.task}" if request.task else ""
    return " ".join(filter(None, ("visit end", request.station, task)))


_WORDS: dict[str, Callable[[Any], str]] = {
    "submit_task": _an_order,
    "cancel_task": lambda r: f"task cancel {r.id}",
    "command_robot": _to_a_robot,
    "command_fleet": lambda r: f"fleet {'stop' if r.stop else 'resume'}",
    "set_area": _to_an_area,
    "reload_map": lambda _: "map reload",
    "set_pod": _to_a_pod,
    "end_visit": _to_a_visit,
}


def _printable(text: str) -> str:
    return "".join(mark if mark.isprintable() else "?" for mark in text[:_LONGEST])


class CommandLog:
    def __init__(self, note: Callable[[CommandRecord], None]) -> None:
        self._note = note
        self._recent: dict[tuple[CommandRecord, float], float] = {}

    def recording(self, service: str, handler: Handler) -> Handler:
        """The handler itself, if the service only reads."""
        if service not in _WORDS:
            return handler

        def record(request: Any, refusal: str) -> None:
            texts = request.by, _WORDS[service](request), refusal
            by, words, refusal = map(_printable, texts)
            self._once(CommandRecord(by, words, refusal), getattr(request, "stamp", None))

        def recorded(request: Any, response: Any) -> None:
            try:
                handler(request, response)
            except Refused as refusal:
                record(request, f"{refusal.code.name}: {refusal}")
                raise
            record(request, "")

        return recorded

    def _once(self, record: CommandRecord, stamp: float | None) -> None:
        """A retry is not recorded again. Only a stamp or a task's id tells that it is one."""
        now, recent = time.monotonic(), self._recent
        while recent and now - recent[oldest := next(iter(recent))] > _RETRY_SECONDS:
            del recent[oldest]
        if (key := (record, stamp or 0.0)) not in recent:
            self._note(record)
            if stamp or record.command.startswith("task "):
                recent[key] = now
