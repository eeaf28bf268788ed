"""Makes sure that a namespace has one token server."""

import os
import time
import uuid

from mapd_coordinator import msg
from mapd_coordinator.deployment.namespace import claim, taken
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.runtime import FleetNode

_BEAT_SECONDS = 0.25
_LISTEN_SECONDS = 1.0


class SoleServer:
    """On one machine a lock decides at once. Across machines, the server that came later ends."""

    def __init__(self, node: FleetNode) -> None:
        self._lock = claim(node.get_namespace())
        self._beat = msg.Heartbeat(process=f"{time.time_ns():020}-{os.getpid()}-{uuid.uuid4().hex}")
        self._serves_from = time.monotonic() + _LISTEN_SECONDS
        self._node = node
        self._publisher = node.create_publisher(msg.Heartbeat, "server_heartbeat", qos.REPEATED)
        node.create_subscription(msg.Heartbeat, "server_heartbeat", self._hear, qos.REPEATED)
        node.every(_BEAT_SECONDS, self._speak)

    @property
    def may_serve(self) -> bool:
        """It has listened for another server, and heard none."""
        return time.monotonic() >= self._serves_from

    def _speak(self) -> None:
        if self.may_serve:
            self._publisher.publish(self._beat)

    def _hear(self, beat: msg.Heartbeat) -> None:
        # A server is believed only if its heartbeat has a server's form.
        started = beat.process.partition("-")[0]
        if beat.process == self._beat.process or not (len(started) == 20 and started.isdecimal()):
            return
        if not self.may_serve or beat.process < self._beat.process:
            raise taken(self._node.get_namespace())
        self._node.complain("rival", "a second token server is in this namespace, and should end")
