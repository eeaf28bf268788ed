"""A warehouse as a Gazebo world, with its bridge to ROS."""
