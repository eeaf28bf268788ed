"""A driver's line to the fleet: paths in, and progress out."""

import time
from collections.abc import Iterator

from rclpy.context import Context

from mapd_coordinator import msg
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.bare import bare_node
from mapd_coordinator.nodes.runtime import FleetNode, backlog, new_context
from mapd_coordinator.nodes.watchdog import Watchdog

_LATELY_SECONDS = 5.0


class DriverLink:
    """It is a node of its own, which no executor watches, for two reasons.

    An executor's every turn costs time for each subscription. And the link can join DDS anew while
    the driver keeps its robots' state, their topics and any emergency stop.
    """

    def __init__(self, driver: FleetNode) -> None:
        self._driver, self._watchdog = driver, Watchdog()
        self._reported: dict[str, float] = {}
        self._open(driver.context)
        self._watchdog.watch(driver, self._rejoin)

    def paths(self) -> Iterator[tuple[str, msg.TimedPath]]:
        """The paths that have arrived, each with its robot's name."""
        for name, subscription in self._paths.items():
            for message in backlog(subscription, 1):
                yield name, message

    def send(self, progress: msg.Progress) -> None:
        self._reported[progress.robot] = time.monotonic()
        self._progress.publish(progress)

    def _open(self, context: Context) -> None:
        driver, topic = self._driver, self._driver.resolve_topic_name
        node = self._node = bare_node(f"{driver.get_name()}_link", driver.get_namespace(), context)
        self._progress = node.create_publisher(msg.Progress, topic("progress"), qos.STREAM)
        self._paths = {
            name: node.create_subscription(
                msg.TimedPath, topic(f"{name}/timed_path"), lambda _: None, qos.LATCHED
            )
            for name in driver.robot_names
        }
        self._watchdog.listen(node, topic("unheard"), self._speaks_in_vain)

    def _speaks_in_vain(self, unheard: msg.Unheard) -> bool:
        lately = time.monotonic() - _LATELY_SECONDS
        speaking = {name for name, at in self._reported.items() if at > lately}
        return bool(speaking) and speaking.issubset(unheard.drivers)

    def _rejoin(self) -> None:
        self._node.destroy_node()
        if self._node.context is not self._driver.context:
            self._node.context.shutdown()
        self._open(new_context())
