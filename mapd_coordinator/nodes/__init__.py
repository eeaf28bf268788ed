"""rclpy nodes: thin adapters over the fleet logic."""
