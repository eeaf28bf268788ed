"""Tells a process of agents or drivers when to join DDS anew.

Fast DDS forgets a peer after 20 s without a packet. If only one of two peers has forgotten the
other, one lost packet on their meeting again can leave their topics unmatched for good. A new
participant has no such past.
"""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node

from mapd_coordinator import msg
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.runtime import FleetNode, backlog

CHECK_SECONDS = 1.0
_REJOINING = "this process and the token server do not hear each other; joining DDS anew"
_FIRST_PATIENCE, _MOST_PATIENCE = 15, 60
"""In checks, not seconds, so that time spent on a long plan does not count."""


class Watchdog:
    """It waits for ever for its first server."""

    def __init__(self) -> None:
        self._patience = self._checks = 0

    def listen(self, node: Node, topic: str, names_us: Callable[[msg.Unheard], bool]) -> None:
        self._names_us = names_us
        self._subscription = node.create_subscription(msg.Unheard, topic, self._hear, qos.REPEATED)

    def watch(self, node: FleetNode, rejoin: Callable[[], None]) -> None:
        """Call `rejoin` when the process is cut off, and wait longer before each further time."""
        node.every(CHECK_SECONDS, partial(self._check, node, rejoin))

    def _check(self, node: FleetNode, rejoin: Callable[[], None]) -> None:
        for message in backlog(self._subscription):
            self._hear(message)
        self._checks += 1
        if self._patience and self._checks > self._patience:
            self._patience, self._checks = min(2 * self._patience, _MOST_PATIENCE), 0
            node.get_logger().warning(_REJOINING)
            rejoin()

    def _hear(self, message: msg.Unheard) -> None:
        if not (self._patience and self._names_us(message)):
            self._patience, self._checks = _FIRST_PATIENCE, 0
