"""Makes the map frame known to TF, since rviz2 warns of a fixed frame that is not."""

from importlib.util import find_spec

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from mapd_coordinator.nodes import qos


class FixedFrame:
    """It does nothing without tf2_msgs, where there is no rviz2 either."""

    def __init__(self, node: Node) -> None:
        self._child = f"{node.get_namespace().strip('/')}/mapd_floor".lstrip("/")
        self._publisher = None
        if find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            self._publisher = node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)

    def announce(self, frame: str) -> None:
        if self._publisher:
            transform = TransformStamped(child_frame_id=self._child)
            transform.header.frame_id = frame
            self._publisher.publish(self._publisher.msg_type(transforms=[transform]))
