"""Offers the floor on `map`, but never beside another map.

A robot localises in the last map that reaches it, and a latched one reaches a new subscriber at
once. So nothing stays latched: each new subscriber is sent the floor after discovery has had time
to show any other publisher.
"""

import time

from nav_msgs.msg import OccupancyGrid

from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.runtime import FleetNode

_DISCOVERY_SECONDS, _DELIVERY_SECONDS = 4.0, 1.0
_NAV2_NODES = ("amcl", "costmap")


class MapOffer:
    def __init__(self, node: FleetNode) -> None:
        self._node, self._topic = node, node.resolve_topic_name("map")
        self._publisher = node.create_publisher(OccupancyGrid, "map", qos.LATCHED)
        self._grid: OccupancyGrid | None = None
        self._served: set[bytes] = set()
        self._waiting: dict[bytes, float] = {}
        self._latched_until = 0.0
        self._has_yielded = False
        node.every(0.25, self._tick)

    def set_floor(self, grid: OccupancyGrid) -> None:
        self._grid, self._served = grid, set()

    def _tick(self) -> None:
        if self._has_yielded:
            return
        node, now = self._node, time.monotonic()
        own = node.get_name(), node.get_namespace()
        publishers = node.get_publishers_info_by_topic(self._topic)
        others = [p.node_name for p in publishers if (p.node_name, p.node_namespace) != own]
        readers = node.get_subscriptions_info_by_topic(self._topic)
        others += [r.node_name for r in readers if r.node_name.endswith(_NAV2_NODES)]
        if named := [name for name in others if "UNKNOWN" not in name]:
            self._has_yielded = True
            node.destroy_publisher(self._publisher)
            node.get_logger().info(f"{named[0]} uses {self._topic}; the floor is on fleet_map only")
            return
        present = {bytes(reader.endpoint_gid) for reader in readers}
        self._served &= present
        self._waiting = {key: self._waiting.get(key, now) for key in present - self._served}
        if 0 < self._latched_until < now:
            node.destroy_publisher(self._publisher)
            self._publisher = node.create_publisher(OccupancyGrid, "map", qos.LATCHED)
            self._latched_until = 0.0
        elif (
            self._grid
            and not others
            and now - max(self._waiting.values(), default=now) > _DISCOVERY_SECONDS
        ):
            self._publisher.publish(self._grid)
            self._served, self._latched_until = present, now + _DELIVERY_SECONDS
