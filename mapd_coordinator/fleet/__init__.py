"""Token server and agent logic, with no ROS, clock or thread in it."""
