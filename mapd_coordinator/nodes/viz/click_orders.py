"""Orders from rviz's Publish Point tool: one click is the pickup, and the next the delivery."""

import time
import uuid
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped
from visualization_msgs.msg import Marker

from mapd_coordinator import msg, srv
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.nodes.conversions.places import stop_message
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.nodes.viz.ground import Ground

_PICKUP_SECONDS = 30.0
"""How long a pickup waits for its delivery, so that a stray click does not spoil a later order."""
_NOTE_SECONDS, _ANSWER_SECONDS = 8.0, 5.0


class ClickOrders:
    """Each click is answered by a note on the floor. `on_change` is called when that changes."""

    def __init__(self, node: FleetNode, on_change: Callable[[], None]) -> None:
        self._node, self._on_change = node, on_change
        self._ground: Ground | None = None
        self._pickup: Cell | None = None
        self._request: srv.SubmitTask.Request | None = None
        """The order that the server has not answered yet."""
        self._call: Any = None
        self._note, self._at, self._until = "", (0.0, 0.0), 0.0
        self._client = node.create_client(srv.SubmitTask, "submit_task")
        node.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        node.every(1.0, self._tick)

    def set_ground(self, ground: Ground) -> None:
        self._ground, self._pickup = ground, None
        self._say("")

    def markers(self) -> list[Marker]:
        ground = self._ground
        return [ground.note(self._note, self._at)] if ground and self._note else []

    def _on_click(self, click: PointStamped) -> None:
        ground, at = self._ground, (click.point.x, click.point.y)
        if ground is None or self._request:
            return
        if click.header.frame_id != ground.frame:
            self._node.complain("click", f"for orders, set rviz's fixed frame to {ground.frame}")
            return
        cell, pickup, self._pickup = ground.cell_at(at), self._pickup, None
        if cell is None:
            self._node.complain("click", f"no place is at x={at[0]:.2f} m, y={at[1]:.2f} m")
            self._say("")
            return
        self._at = ground.centre(cell) or at
        if pickup is None:
            self._pickup = cell
            self._say("Pickup. Now click the delivery", _PICKUP_SECONDS)
        elif pickup == cell:
            self._say("")
        else:
            start, end = (stop_message(ground.layout.place(each)) for each in (pickup, cell))
            name = f"rviz-{uuid.uuid4().hex[:8]}"
            self._request = srv.SubmitTask.Request(id=name, pickup=start, delivery=end, by="rviz")
            self._say(f"Sending {name}", _ANSWER_SECONDS)
            self._ask()

    def _ask(self) -> None:
        """A reply can be lost. Asking again is harmless, because the order has an id."""
        if self._call:
            self._client.remove_pending_request(self._call)
        self._call = self._client.call_async(self._request)
        self._call.add_done_callback(self._on_answer)

    def _on_answer(self, call: Any) -> None:
        if call is self._call and self._request:
            name, result, self._request = self._request.id, call.result().result, None
            is_added = result.code == msg.Result.OK
            self._say(f"Added {name}" if is_added else f"Refused: {result.message}")

    def _tick(self) -> None:
        has_run_out = time.monotonic() > self._until
        if self._request and has_run_out:
            name, self._request = self._request.id, None
            self._say(f"The server has not confirmed {name}")
        elif self._request:
            self._ask()
        elif self._note and has_run_out:
            self._pickup = None
            self._say("")

    def _say(self, note: str, seconds: float = _NOTE_SECONDS) -> None:
        self._note, self._until = note, time.monotonic() + seconds
        if note:
            self._node.get_logger().info(note)
        self._on_change()
