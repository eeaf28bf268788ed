"""A node that is quick to make."""

from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter


def bare_node(name: str, namespace: str, context: Context | None = None) -> Node:
    """A node with no services of its own, so that hundreds of them are cheap to discover."""
    return Node(
        name,
        namespace=namespace,
        context=context,
        use_global_arguments=False,
        enable_rosout=False,
        start_parameter_services=False,
        parameter_overrides=[Parameter("start_type_description_service", value=False)],
    )
