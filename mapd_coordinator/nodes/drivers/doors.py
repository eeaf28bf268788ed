"""Simulated doors and lifts, for a driver of simulated robots to run."""

import time

from mapd_coordinator import msg
from mapd_coordinator.model.door import DoorRequest
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.drivers.layout import follow_layout
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.sim.doors import SimulatedDoors

_PERIOD = 0.1


class DoorSimulation:
    """It costs nothing until a door is asked for."""

    def __init__(self, node: FleetNode) -> None:
        self._node, self._doors = node, SimulatedDoors(node.values["door_seconds"])
        self._speedup = node.values.get("speedup", 1.0)
        self._time: float | None = None
        self._is_running = False
        self._states = node.create_publisher(msg.DoorState, "door_states", qos.STREAM)
        node.create_subscription(msg.DoorRequest, "door_requests", self._on_request, qos.STREAM)

    def _on_request(self, message: msg.DoorRequest) -> None:
        if self._time is None:
            self._time = self._node.ros_time()
            follow_layout(self._node, self._on_layout)
        self._doors.take(DoorRequest(message.door, message.id, message.open))

    def _on_layout(self, layout: Layout) -> None:
        """Nothing moves before this, or a lift's landing would open like a door, with no car."""
        self._doors.set_lifts(layout)
        if not self._is_running:
            self._is_running, self._time = True, self._node.ros_time()
            self._node.every(max(0.01, _PERIOD / self._speedup), self._tick)

    def _tick(self) -> None:
        now = self._node.ros_time()
        self._doors.run(max(0.0, now - (self._time or now)) * self._speedup)
        self._time = now
        for state in self._doors.reports(time.monotonic()):
            self._states.publish(msg.DoorState(**state._asdict()))
