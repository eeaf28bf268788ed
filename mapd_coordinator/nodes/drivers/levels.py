"""The topics by which a robot says which level it is on, and is told of a ride in a lift."""

from typing import Any

from std_msgs.msg import String

from mapd_coordinator import msg
from mapd_coordinator.drivers.tracker import Tracker
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.drivers.poses import subscribe_latched_or_not
from mapd_coordinator.nodes.runtime import FleetNode

LEVEL_TOPIC = "{robot}/level"
_LONGEST_NAME = 300


class LevelTopics:
    def __init__(self, node: FleetNode, tracker: Tracker) -> None:
        self._node, self._tracker = node, tracker
        self._rides: Any = None
        """Made at the first ride, since most fleets have no lift."""
        self._announced: int | None = None
        topic = LEVEL_TOPIC.format(robot=tracker.robot)
        subscribe_latched_or_not(node, String, topic, self._on_level)

    def announce(self) -> None:
        """Say where a lift has brought the robot, and then that the robot is localised there."""
        car = self._tracker.ride
        if (sequence := car.sequence if car else None) == self._announced:
            return
        self._announced, point = sequence, msg.Waypoint()
        if car:
            point.sequence, point.x, point.y = car.sequence, car.x, car.y
            point.level, point.lift, point.node_id = car.level, car.lift, car.node_id
        if self._rides is None:
            topic = f"{self._tracker.robot}/ride"
            self._rides = self._node.create_publisher(msg.Waypoint, topic, qos.LATCHED)
        self._rides.publish(point)

    def _on_level(self, message: String) -> None:
        self._tracker.level = message.data[:_LONGEST_NAME]
