"""What the live page draws, made once for all its viewers."""

import asyncio
import time
from collections.abc import AsyncGenerator, Sequence

from mapd_coordinator.model.layout import Cell, Layout, Pose
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.colours import in_hex, robot_colour
from mapd_coordinator.report.floor_plan import COLOURS, floor_plan
from mapd_coordinator.web import limits
from mapd_coordinator.web.alerts import Alerts
from mapd_coordinator.web.fleet import Fleet, Record, Reservation, View
from mapd_coordinator.web.streams import Pulse, server_event
from mapd_coordinator.web.throughput import Throughput

_FRAME_SECONDS, _BUSY_SHARE = 0.2, 0.25
_TASKS_LISTED, _ALERTS_LISTED = 100, 50
_OF_THE_STATUS = ("stopped", "doors", "pending", "queued", "in_progress", "delivered")


class LiveFeed:
    """A viewer that falls behind skips frames."""

    def __init__(self, fleet: Fleet, throughput: Throughput) -> None:
        self._fleet, self._throughput, self._alerts = fleet, throughput, Alerts()
        self._view: View | None = None
        self._floor = self._frame = ""
        self._pulse, self._viewers = Pulse(), 0

    async def follow(self) -> None:
        while True:
            started = time.thread_time()
            if self._viewers and (view := self._fleet.view()) and view is not self._view:
                if self._view is None or view.warehouse is not self._view.warehouse:
                    plan = floor_plan(view.warehouse) | {"colours": COLOURS}
                    self._floor = server_event("floor", plan)
                self._view, self._frame = view, server_event("frame", self._frame_of(view))
                self._pulse.beat()
            await asyncio.sleep(max(_FRAME_SECONDS, (time.thread_time() - started) / _BUSY_SHARE))

    async def stream(self) -> AsyncGenerator[str, None]:
        floor = frame = ""
        self._viewers += 1
        try:
            while True:
                now = time.monotonic()
                is_fresh = self._view and now - self._view.heard < limits.SILENT_SECONDS
                if is_fresh and frame is not self._frame:
                    news = self._floor * (floor is not self._floor) + self._frame
                    floor, frame = self._floor, self._frame
                    yield news
                elif not await self._pulse.wait():
                    is_heard = time.monotonic() - self._fleet.heard < limits.SILENT_SECONDS
                    yield server_event("beat", {"server": is_heard})
        finally:
            self._viewers -= 1

    def _frame_of(self, view: View) -> Record:
        status = view.status
        robots = zip((*status["robots"], *status["outsiders"]), view.reservations, strict=True)
        alerts = self._alerts.of(view)
        return {
            **{
                name: status[name]
                for name in (*_OF_THE_STATUS, "failed", "late", "unconfirmed_halts", "stations")
            },
            **{name: getattr(view, name) for name in ("heard", "speedup", "namespace", "policy")},
            "closed": list(view.closed),
            "members": len(status["robots"]),
            "robots": [_robot(view.warehouse, record, more) for record, more in robots],
            "tasks": view.tasks[:_TASKS_LISTED],
            "loads": [t["pickup"] for t in view.tasks if t["pickup"] and t["state"] != "picked_up"],
            "pods": list(view.pod_cells),
            "alerts": alerts[:_ALERTS_LISTED],
            "alert_count": len(alerts),
            "throughput": self._throughput.summary(view.clock),
        }


def _robot(layout: Layout, record: Record, more: Reservation) -> Record:
    """On a grid its pose is in cells, and its way has only the corners."""
    place, ahead = record["pose"], more.cells[more.released :]
    way = list(ahead[1:])
    if isinstance(layout, Warehouse):
        right, up = layout.in_cells(pose := Pose(*place))
        place, way = (right, layout.height - up, layout.origin.yaw - pose.yaw), _corners(ahead)
    return {name: value for name, value in record.items() if value and name != "pose"} | {
        "battery": record["battery"],
        "colour": in_hex(robot_colour(more.number)),
        "at": [round(value, 2) for value in place],
        "age": round(more.pose_age, 2),
        "released": list(more.cells[: more.released + 1]),
        "way": way,
    }


def _corners(cells: Sequence[Cell]) -> list[Cell]:
    turns = (b for a, b, c in zip(cells, cells[1:], cells[2:], strict=False) if b - a != c - b)
    return [*turns, *cells[1:][-1:]]
