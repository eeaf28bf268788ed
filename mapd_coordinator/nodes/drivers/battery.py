"""One robot's battery topics: its level comes in, and whether it is to charge goes out."""

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from mapd_coordinator.drivers.localised import LocalisedDriver
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.drivers.poses import robot_topic
from mapd_coordinator.nodes.runtime import FleetNode


class BatteryTopics:
    def __init__(self, node: FleetNode, robot: str, driver: LocalisedDriver) -> None:
        self._node, self._driver = node, driver
        levels, wishes = (
            robot_topic(node, node.values, name, robot)
            for name in ("battery_topic", "charge_topic")
        )
        node.create_subscription(BatteryState, levels, self._on_state, qos_profile_sensor_data)
        self._wishes = node.create_publisher(Bool, wishes, qos.LATCHED)
        self._said: bool | None = None

    def announce(self) -> None:
        """Say whether to charge. Call it before each command to the wheels."""
        if (charge := self._driver.tracker.charger is not None) != self._said:
            self._said = charge
            self._wishes.publish(Bool(data=charge))

    def _on_state(self, state: BatteryState) -> None:
        now = self._node.ros_time()
        self._driver.battery.take(state.percentage, state.charge, state.capacity, now)
