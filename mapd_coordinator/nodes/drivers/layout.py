"""The fleet's map, for a driver that needs more of it than its paths tell."""

from collections.abc import Callable

from mapd_coordinator import msg
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.info import warehouse_of
from mapd_coordinator.nodes.runtime import FleetNode


def follow_layout(node: FleetNode, take: Callable[[Layout], None]) -> None:
    """Call `take` with the map once the server announces it, and again after each edit."""

    def on_info(info: msg.FleetInfo) -> None:
        try:
            take(warehouse_of(info))
        except InputError as error:
            node.complain("info", str(error))

    node.create_subscription(msg.FleetInfo, "fleet_info", on_info, qos.LATCHED)
