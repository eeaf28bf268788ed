"""The visualizer node. It is a process of its own, so that drawing never delays a release."""

import time

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from mapd_coordinator import msg
from mapd_coordinator.deployment.parameters import VISUALIZER
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.info import warehouse_of
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.nodes.viz.click_orders import ClickOrders
from mapd_coordinator.nodes.viz.fixed_frame import FixedFrame
from mapd_coordinator.nodes.viz.map_offer import MapOffer
from mapd_coordinator.nodes.viz.markers import Painter, ground_of

_LAYERS = "robots", "tasks", "reservations"
_BUSY_SHARE = 0.3


class Visualizer(FleetNode):
    """Draws a changing layer only while someone looks at it."""

    def __init__(self) -> None:
        super().__init__(VISUALIZER)
        self._map = self.create_publisher(OccupancyGrid, "fleet_map", qos.LATCHED)
        self._offer, self._fixed_frame = MapOffer(self), FixedFrame(self)
        self._layers = {
            name: self.create_publisher(MarkerArray, f"markers/{name}", qos.LATCHED)
            for name in ("floor", *_LAYERS)
        }
        self._painter: Painter | None = None
        self._state = b""
        self._outdated: set[str] = set()
        self._next = 0.0
        self._orders: ClickOrders | None = None
        if self.values["rviz_orders"]:
            self._orders = ClickOrders(self, lambda: self._outdated.add("tasks"))
        self.create_subscription(msg.FleetInfo, "fleet_info", self._on_info, qos.LATCHED)
        self.create_subscription(
            msg.FleetState, "fleet_state", self._on_state, qos.LATCHED, raw=True
        )
        self.every(0.1, self._draw)

    def _on_info(self, info: msg.FleetInfo) -> None:
        values = self.values
        try:
            ground = ground_of(warehouse_of(info), info.frame_id, values["rviz_level"])
        except InputError as error:
            self.complain("info", str(error))
            return
        self._painter = Painter(ground, values["robot_radius"], values["time_as_height"])
        if self._orders:
            self._orders.set_ground(ground)
        if grid := ground.occupancy_grid():
            self._map.publish(grid)
            self._offer.set_floor(grid)
        self._fixed_frame.announce(info.frame_id)
        self._layers["floor"].publish(self._painter.floor())

    def _on_state(self, serialized: bytes) -> None:
        self._state, self._outdated = serialized, set(_LAYERS)

    def _draw(self) -> None:
        started = time.monotonic()
        seen = [name for name in self._outdated if self._layers[name].get_subscription_count()]
        if self._painter is None or not self._state or not seen or started < self._next:
            return
        state = deserialize_message(self._state, msg.FleetState)
        for name in seen:
            self._outdated.remove(name)
            try:
                self._layers[name].publish(self._layer(name, self._painter, state))
            except (LookupError, ValueError) as error:
                self.complain("state", f"fleet_state does not hold together: {error}")
        self._next = started + (time.monotonic() - started) / _BUSY_SHARE

    def _layer(self, name: str, painter: Painter, state: msg.FleetState) -> MarkerArray:
        if name == "tasks":
            return painter.tasks(state, self._orders.markers() if self._orders else ())
        return painter.robots(state) if name == "robots" else painter.reservations(state)


NODE = Visualizer
