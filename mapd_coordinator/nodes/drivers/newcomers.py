"""Where to put down simulated robots that join a running fleet."""

from collections.abc import Iterator

import numpy as np

from mapd_coordinator import msg
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.info import warehouse_of
from mapd_coordinator.nodes.runtime import FleetNode


class Newcomers:
    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._floor: Floor | None = None
        self._state: msg.FleetState | None = None
        self._subscriptions = [
            node.create_subscription(msg.FleetInfo, "fleet_info", self._on_info, qos.LATCHED),
            node.create_subscription(msg.FleetState, "fleet_state", self._on_state, qos.LATCHED),
        ]

    def _on_info(self, info: msg.FleetInfo) -> None:
        self._floor = Floor(warehouse_of(info))

    def _on_state(self, state: msg.FleetState) -> None:
        self._state = state

    def places(self, names: list[str]) -> Iterator[tuple[str, Pose, str]]:
        """Free parking and its level for each unknown robot, once for each fleet state."""
        floor, state, self._state = self._floor, self._state, None
        if floor is None or state is None:
            return
        others = (*state.robots, *(each for each in state.outsiders if each.name not in names))
        used = floor.warehouse.with_near(cell for robot in others for cell in robot.cells)
        free = (cell for cell in np.flatnonzero(floor.parking).tolist() if cell not in used)
        unknown = sorted(set(names) - {robot.name for robot in state.robots})
        for name, cell in zip(unknown, free, strict=False):
            yield name, Pose(*floor.warehouse.centre(cell)), floor.warehouse.level_of(cell)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
