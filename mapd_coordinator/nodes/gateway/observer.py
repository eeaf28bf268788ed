"""The newest state of the fleet, decoded only when someone asks."""

import math
import time

from rclpy.serialization import deserialize_message

from mapd_coordinator import msg
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.info import warehouse_of
from mapd_coordinator.nodes.conversions.records import fleet_record, task_record
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.web.fleet import Reservation, View


class Observer:
    """The node's thread writes, and one other reads. Each pair below is replaced whole."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self.floor: tuple[msg.FleetInfo, Layout] | None = None
        self.state = (-math.inf, b"")
        """When it came, and its bytes."""
        self._view: View | None = None
        node.create_subscription(msg.FleetInfo, "fleet_info", self._on_info, qos.LATCHED)
        node.create_subscription(
            msg.FleetState, "fleet_state", self._on_state, qos.LATCHED, raw=True
        )

    def _on_info(self, info: msg.FleetInfo) -> None:
        try:
            if self.floor and info.warehouse == self.floor[0].warehouse:
                self.floor = info, self.floor[1]
            else:
                self.floor = info, warehouse_of(info)
        except InputError as error:
            self._node.complain("info", str(error))

    def _on_state(self, serialized: bytes) -> None:
        if self.floor:
            self.state = time.monotonic(), serialized

    def view(self) -> View | None:
        floor, (heard, serialized) = self.floor, self.state
        if floor and serialized and not (self._view and self._view.heard == heard):
            try:
                self._view = self._decoded(heard, serialized, *floor)
            except (LookupError, ValueError) as error:
                self._node.complain("state", f"fleet_state does not hold together: {error}")
        return self._view

    def _decoded(
        self, heard: float, serialized: bytes, info: msg.FleetInfo, warehouse: Layout
    ) -> View:
        state = deserialize_message(serialized, msg.FleetState)
        robots = *state.robots, *state.outsiders
        if not math.isfinite(state.clock + sum(r.x + r.y + r.yaw + r.pose_age for r in robots)):
            raise ValueError("a number is not finite")
        return View(
            heard,
            warehouse,
            fleet_record(state, warehouse),
            [Reservation(r.number, r.pose_age, r.cells, r.released) for r in robots],
            list(map(task_record, state.tasks)),
            state.clock,
            info.speedup,
            self._node.get_namespace(),
            info.policy,
            state.closed,
            state.pod_cells,
        )
