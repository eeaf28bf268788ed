"""Makes sure that a namespace has one token server."""

import errno
import os
import socket
import sys
import time
import uuid
from hashlib import sha256

from mapd_coordinator import msg
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.runtime import FleetNode

_BEAT_SECONDS = 0.25
_LISTEN_SECONDS = 1.0


class SoleServer:
    """On one machine a lock decides at once. Across machines, the server that came later ends."""

    def __init__(self, node: FleetNode) -> None:
        self._taken = InputError(
            f"another token server is running in the namespace {node.get_namespace()}; "
            "stop it, or give this fleet another namespace or ROS_DOMAIN_ID"
        )
        if sys.platform == "linux":
            # An abstract socket, never listened on, is a lock that needs no file and dies with us.
            fleet = f"{node.context.get_domain_id()} {node.get_namespace()}"
            self._lock = socket.socket(socket.AF_UNIX)
            try:
                self._lock.bind(f"\0mapd {sha256(fleet.encode()).hexdigest()}")
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise self._taken from error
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
            raise self._taken
        self._node.complain("rival", "a second token server is in this namespace, and should end")
