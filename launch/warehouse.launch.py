"""Starts a whole fleet. `ros2 launch mapd_coordinator warehouse.launch.py -s` lists arguments."""

from launch import LaunchDescription

from mapd_coordinator.deployment.launching import fleet_description


def generate_launch_description() -> LaunchDescription:
    return fleet_description()
