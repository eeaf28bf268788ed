"""All that the token server publishes."""

import socket
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray

from mapd_coordinator import msg
from mapd_coordinator.fleet.server import Outbox, Server
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.fleet import robot_message, task_message
from mapd_coordinator.nodes.conversions.motion import set_time
from mapd_coordinator.nodes.conversions.status import diagnostics, fleet_state
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.nodes.watchdog import CHECK_SECONDS

_STATE_SHARE = 0.05
"""Of the server's time, the most that it spends on describing the fleet, if it can in 2 s."""


class Publications:
    def __init__(self, node: FleetNode, server: Server, journal: Journal) -> None:
        self._node, self._journal = node, journal
        self._next_state = self._next_diagnostics = 0.0
        self._shown_version = 0
        self._wakes = node.create_publisher(msg.Wake, "wake", qos.REPEATED)
        self._dispatches = node.create_publisher(msg.Dispatch, "dispatch", qos.STREAM)
        self._events = node.create_publisher(msg.TaskState, "task_events", qos.EVENTS)
        self._states = node.create_publisher(msg.FleetState, "fleet_state", qos.LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._unheard = node.create_publisher(msg.Unheard, "unheard", qos.REPEATED)
        self._doors = node.create_publisher(msg.DoorRequest, "door_requests", qos.STREAM)
        self._infos = node.create_publisher(msg.FleetInfo, "fleet_info", qos.LATCHED)
        node.every(CHECK_SECONDS, self._name_the_unheard)
        self.speak_for(server)

    def speak_for(self, server: Server) -> None:
        self._server, self._warehouse = server, server.planning.floor.warehouse
        self._origin = {"journal": server.totals.journal, "floor": self._journal.floor_revision}
        named = ("frame_id", "headway", "ageing", "speedup", "policy")
        info = msg.FleetInfo(
            warehouse=write_warehouse_yaml(self._warehouse),
            step_seconds=server.totals.step_seconds,
            host=socket.gethostname(),
            journal_file=str(self._journal.path and self._journal.path.resolve()),
            **self._origin,
            **{name: self._node.values[name] for name in named},
        )
        self._infos.publish(info)

    def send(self, outbox: Outbox) -> None:
        if wake := outbox.wake:
            self._wakes.publish(msg.Wake(robot=wake.robot, lease=wake.lease, **self._origin))
        if dispatches := outbox.dispatches:
            message = msg.Dispatch(
                **self._origin,
                robots=[robot_message(dispatch.robot) for dispatch in dispatches],
                plan_ids=[dispatch.plan_id for dispatch in dispatches],
                halts=[dispatch.halt for dispatch in dispatches],
                parameters=[dispatch.parameters for dispatch in dispatches],
                pods=[dispatch.pod for dispatch in dispatches],
            )
            self._dispatches.publish(message)
        for request in outbox.doors:
            self._doors.publish(msg.DoorRequest(**request._asdict()))
        for record in outbox.events:
            self._events.publish(task_message(record, self._warehouse))
        for notice in outbox.notices:
            self._node.get_logger().warning(notice)

    def show_state(self, also: Callable[[], None]) -> None:
        """If it has changed and there is time to spare; and then do `also`."""
        now = time.monotonic()
        due = now >= self._next_diagnostics
        if now < self._next_state or (self._server.version == self._shown_version and not due):
            return
        state = fleet_state(self._server)
        state.header.frame_id = self._node.values["frame_id"]
        set_time(state.header.stamp, self._node.ros_time())
        self._states.publish(state)
        if due:
            self._next_diagnostics = now + 1.0
            self._diagnostics.publish(diagnostics(state, self._node.get_fully_qualified_name()))
        also()
        self._shown_version = self._server.version
        self._next_state = now + min(max(0.1, (time.monotonic() - now) / _STATE_SHARE), 2.0)

    def _name_the_unheard(self) -> None:
        self._unheard.publish(msg.Unheard(**self._server.status.unheard()._asdict()))
