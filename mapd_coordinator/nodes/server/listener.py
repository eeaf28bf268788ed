"""The topics that the token server listens to."""

import time
from collections.abc import Callable

from std_msgs.msg import Float64

from mapd_coordinator import msg
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.model.door import DoorState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.conversions.fleet import paces_of
from mapd_coordinator.nodes.conversions.motion import progress_of
from mapd_coordinator.nodes.runtime import FleetNode, backlog
from mapd_coordinator.report.separation import least_separation


class Listener:
    """`pump` is called when what was heard has changed the server's state."""

    def __init__(self, node: FleetNode, server: Server, pump: Callable[[], None]) -> None:
        self._node, self._server, self._pump = node, server, pump
        self._simulator_measures = False
        subscribe = node.create_subscription
        self._progress = subscribe(msg.Progress, "progress", self._on_progress, qos.STREAM)
        subscribe(msg.Heartbeat, "agent_heartbeat", self._on_agents, qos.REPEATED)
        subscribe(msg.DoorState, "door_states", self._on_door, qos.STREAM)
        subscribe(Float64, "min_separation", self._on_separation, qos.LATCHED)

    def listen_for(self, server: Server) -> None:
        self._server = server

    def take_progress(self, *taken: msg.Progress) -> None:
        """Pass on these reports, and all that are waiting."""
        self._server.set_time(time.monotonic())
        for message in (*taken, *backlog(self._progress)):
            try:
                self._server.hear_driver(progress_of(message))
            except Refused as refusal:
                # At the start, a driver may well be heard before its agent.
                if self._server.has_settled or refusal.code != Code.UNKNOWN_ROBOT:
                    self._node.complain(message.robot[:80], f"progress refused: {refusal}")

    def measure_separation(self) -> None:
        """From the reported poses, unless the simulator does so at every control period."""
        if not self._simulator_measures and (places := self._server.status.places()):
            poses, levels = zip(*places, strict=True)
            self._server.note_separation(least_separation(poses, levels))

    def _on_progress(self, message: msg.Progress) -> None:
        version = self._server.version
        self.take_progress(message)
        if self._server.version != version:
            self._pump()

    def _on_agents(self, message: msg.Heartbeat) -> None:
        if message.journal != self._server.totals.journal:
            self._node.complain("agents", "agents that obey another journal's server are not used")
            return
        try:
            self._server.hear_agent(message.process[:200], message.robots, paces_of(message))
        except Refused as refusal:
            self._node.complain("agents", f"agents refused: {refusal}")

    def _on_door(self, message: msg.DoorState) -> None:
        self._server.set_time(time.monotonic())
        try:
            self._server.hear_door(DoorState(message.door, message.open, message.request_id))
        except Refused as refusal:
            self._node.complain("doors", f"a door's state is refused: {refusal}")

    def _on_separation(self, message: Float64) -> None:
        self._simulator_measures = True
        self._server.note_separation(message.data)
