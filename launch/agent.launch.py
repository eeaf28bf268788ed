"""Starts one robot's agent, and its driver if asked, on the robot's own computer."""

from launch import LaunchDescription

from mapd_coordinator.deployment.launching import robot_description


def generate_launch_description() -> LaunchDescription:
    return robot_description()
