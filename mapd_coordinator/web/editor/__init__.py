"""The floor editor. It needs no ROS."""
