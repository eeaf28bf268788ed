"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""The newest value, also for a subscriber that comes late."""
STREAM = QoSProfile(depth=2000)
EVENTS = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REPEATED = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For what is said again anyway: a lost one must not hold up the next."""
