"""Simulators that drive the fleet logic without ROS."""
