"""Multi-agent pickup and delivery on ROS 2. The public Python API is `mapd_coordinator.api`."""

# In a checkout this folder would hide the generated msg, srv and kernel of the built package.
# colcon installs rosidl's own empty file in this one's place, so nothing else may live here.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
